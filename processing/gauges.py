"""One channel in one window: its unit settled, its samples screened, and its summary."""

import math
from dataclasses import astuple, dataclass

import numba
import numpy as np

from model.arrays import Floats, Ints
from model.clock import FAST_RATE_HZ, SECOND_US
from model.site import DEFAULT_GATE_MICROSTRAIN
from model.summary import Course, FaultCount, Summary
from model.units import Quantity, Unit
from processing import tally
from processing.modes import find_modes
from processing.movement import courses
from processing.quality import Fault, Screened, screen
from processing.quality.doubts import strain_notes
from processing.selection import extremes
from processing.streams import Stream, stands_for_s
from processing.traces import runs

_RINGING = (Quantity.STRAIN, Quantity.ACCELERATION, Quantity.ELECTRICAL, None)
_MOVING = (Quantity.DISPLACEMENT, Quantity.ROTATION)


@dataclass(frozen=True)
class GaugeSetup:
    unit: Unit | None = None
    gate_microstrain: float = DEFAULT_GATE_MICROSTRAIN
    rezeroed_us: tuple[int, ...] = ()
    movement_gate: float | None = None
    """In mm or mrad. Without it the noise decides."""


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

    @property
    def unhurried(self) -> bool:
        """Whether readings may come at any time, so that only a long silence is a gap."""
        return self.stream.rate_hz < FAST_RATE_HZ and self.quantity is not Quantity.STRAIN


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
    if unit and unit.quantity is Quantity.STRAIN:
        notes += strain_notes(screened, stream.rate_hz, core)
    return Gauge(name, stream, core, unit.base if unit else None, screened, tuple(notes))


def summarise(gauge: Gauge, setup: GaugeSetup) -> Summary | None:
    """None if the window holds no sample of this channel."""
    stream, core = gauge.stream, gauge.core
    times_us = stream.times_us[core]
    received = stream.series[gauge.name].received[core]
    if not (samples := int(np.count_nonzero(received))):
        return None
    received_us = times_us if samples == len(received) else times_us[received]
    first_us, last_us = int(received_us[0]), int(received_us[-1])
    values = gauge.screened.values[core]
    good = values[~missing] if (missing := np.isnan(values)).any() else values
    mean, minimum, maximum, rms, peak = _levels(good) if len(good) else (None,) * 5

    counted = None
    if gauge.quantity is Quantity.STRAIN:
        breaks = [at - core.start for at in gauge.screened.breaks]
        breaks += [
            int(np.searchsorted(times_us, at))
            for at in setup.rezeroed_us
            if first_us < at <= last_us
        ]
        counted = tally.count(values, setup.gate_microstrain, breaks)

    rings = stream.rate_hz >= FAST_RATE_HZ and gauge.quantity in _RINGING
    modes = find_modes(gauge.screened.steady[core], stream.rate_hz) if rings else ()
    valid_s, open_s = len(good) / stream.rate_hz, 0.0
    if gauge.unhurried:
        valid_s, open_s = _covered_s(received_us, values[received], 1 / stream.rate_hz)
    return Summary(
        first_us=first_us,
        last_us=last_us,
        rate_hz=stream.rate_hz,
        unit=gauge.unit.name if gauge.unit else None,
        samples=samples,
        valid=len(good),
        valid_s=valid_s,
        mean=mean,
        minimum=minimum,
        maximum=maximum,
        rms=rms,
        peak=peak,
        tally=counted,
        faults=_count_faults(gauge),
        modes=tuple(map(astuple, modes)),
        notes=gauge.notes,
        open_s=open_s,
        course=_course(gauge, setup) if len(good) else None,
    )


def _levels(values: Floats) -> tuple[float, float, float, float, float]:
    """Mean, minimum and maximum; then the root mean square and the peak about the mean."""
    mean, (low, high) = float(values.mean()), extremes(values)
    rms = math.sqrt(_squares_about(values, mean) / len(values))
    return mean, low, high, rms, max(high - mean, mean - low)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc"})
def _squares_about(values: Floats, level: float) -> float:  # pragma: no cover
    total = 0.0
    for index in range(len(values)):
        total += (values[index] - level) * (values[index] - level)
    return total


def _covered_s(times_us: Ints, values: Floats, period_s: float) -> tuple[float, float]:
    """By all valid readings, and by the last one."""
    valid = ~np.isnan(values)
    gaps_us, counts = np.unique(np.diff(times_us)[valid[:-1]], return_counts=True)
    each_s = [stands_for_s(gap_us / SECOND_US, period_s) for gap_us in gaps_us.tolist()]
    open_s = period_s if valid[-1] else 0.0
    return float(counts @ each_s) + open_s, open_s


def _course(gauge: Gauge, setup: GaugeSetup) -> Course | None:
    if gauge.quantity not in (*_MOVING, Quantity.TEMPERATURE):
        return None
    places = np.flatnonzero(~np.isnan(gauge.screened.values))
    times_us, values = gauge.stream.times_us[places], gauge.screened.values[places]
    core = slice(*np.searchsorted(places, gauge.core.indices(len(gauge.screened.values))[:2]))
    if gauge.quantity is Quantity.TEMPERATURE:
        return courses.levels_only(times_us[core], values[core], gauge.stream.rate_hz)
    return courses.follow(
        times_us, values, gauge.stream.rate_hz, core, setup.movement_gate, setup.rezeroed_us
    )


def _count_faults(gauge: Gauge) -> dict[str, FaultCount]:
    found = list(gauge.screened.faults)
    if gauge.unhurried and any(fault.kind == "dropout" for fault in found):
        # Only a reading that came without a value; a silence shows in the coverage.
        series = gauge.stream.series[gauge.name]
        blank = np.zeros(len(series.values), bool)
        blank[gauge.core] = (series.received & np.isnan(series.values))[gauge.core]
        found = [fault for fault in found if fault.kind != "dropout"]
        found += [Fault("dropout", int(a), int(b)) for a, b in zip(*runs(blank), strict=True)]
    counts = {}
    for kind in dict.fromkeys(fault.kind for fault in found):
        faults = [fault for fault in found if fault.kind == kind]
        seconds = sum(fault.stop - fault.start for fault in faults) / gauge.stream.rate_hz
        counts[kind] = FaultCount(len(faults), seconds, gauge.stream.time_us(faults[-1].stop - 1))
    return counts
