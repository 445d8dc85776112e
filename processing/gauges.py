"""One channel in one window: its unit settled, its samples screened, and its summary."""

from dataclasses import astuple, dataclass

import numpy as np

from model.clock import FAST_RATE_HZ
from model.site import DEFAULT_GATE_MICROSTRAIN
from model.summary import FaultCount, Summary
from model.units import Quantity, Unit
from processing import tally
from processing.modes import find_modes
from processing.quality import Screened, screen
from processing.streams import Stream

_RINGING = (Quantity.STRAIN, Quantity.ACCELERATION, Quantity.ELECTRICAL, None)


@dataclass(frozen=True)
class GaugeSetup:
    unit: Unit | None = None
    gate_microstrain: float = DEFAULT_GATE_MICROSTRAIN
    rezeroed_us: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Gauge:
    name: str
    stream: Stream
    core: slice
    unit: Unit | None
    """The base unit that the screened values are in."""
    screened: Screened
    notes: tuple[str, ...]

    @property
    def quantity(self) -> Quantity | None:
        return self.unit.quantity if self.unit else None


def read_gauge(name: str, stream: Stream, core: slice, setup: GaugeSetup) -> Gauge:
    series = stream.series[name]
    units = series.stated_units | ({setup.unit} if setup.unit else set())
    unit = next(iter(units)) if len(units) == 1 else None
    notes = []
    if len(units) > 1:
        notes.append(
            f"The data and the site file disagree on the unit "
            f"({' or '.join(sorted(each.name for each in units))}), so they give no figure."
        )
    values = series.values * unit.factor if unit and unit.factor != 1 else series.values
    screened = screen(values, stream.rate_hz, core, quantity=unit.quantity if unit else None)
    return Gauge(name, stream, core, unit.base if unit else None, screened, tuple(notes))


def summarise(gauge: Gauge, setup: GaugeSetup) -> Summary | None:
    """None if the window holds no sample of this channel."""
    stream, core = gauge.stream, gauge.core
    times_us = stream.times_us[core]
    received = np.flatnonzero(stream.series[gauge.name].received[core])
    if not len(received):
        return None
    values = gauge.screened.values[core]
    good = values[~np.isnan(values)]
    swing = good - good.mean() if len(good) else None

    counted = None
    if gauge.quantity is Quantity.STRAIN:
        first_us, last_us = times_us[received[[0, -1]]]
        breaks = [at - core.start for at in gauge.screened.breaks]
        breaks += [
            int(np.searchsorted(times_us, at))
            for at in setup.rezeroed_us
            if first_us < at <= last_us
        ]
        counted = tally.count(values, setup.gate_microstrain, breaks)

    rings = stream.rate_hz >= FAST_RATE_HZ and gauge.quantity in _RINGING
    modes = find_modes(gauge.screened.steady[core], stream.rate_hz) if rings else ()
    return Summary(
        first_us=int(times_us[received[0]]),
        last_us=int(times_us[received[-1]]),
        rate_hz=stream.rate_hz,
        unit=gauge.unit.name if gauge.unit else None,
        samples=len(received),
        valid=len(good),
        valid_s=len(good) / stream.rate_hz,
        mean=None if swing is None else float(good.mean()),
        minimum=None if swing is None else float(good.min()),
        maximum=None if swing is None else float(good.max()),
        rms=None if swing is None else float(np.sqrt(np.mean(swing**2))),
        peak=None if swing is None else float(np.abs(swing).max()),
        tally=counted,
        faults=_count_faults(gauge),
        modes=tuple(map(astuple, modes)),
        notes=gauge.notes,
    )


def _count_faults(gauge: Gauge) -> dict[str, FaultCount]:
    counts = {}
    for kind in dict.fromkeys(fault.kind for fault in gauge.screened.faults):
        faults = [fault for fault in gauge.screened.faults if fault.kind == kind]
        seconds = sum(fault.stop - fault.start for fault in faults) / gauge.stream.rate_hz
        counts[kind] = FaultCount(len(faults), seconds, gauge.stream.time_us(faults[-1].stop - 1))
    return counts
