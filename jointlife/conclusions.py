"""The windows' results of one recording, put in the terms that `analyse` prints."""

from collections.abc import Iterator, Mapping, Sequence

from jointlife.outline import Outline
from jointlife.survey import Survey, Surveyed
from model.clock import SECOND_US
from model.errors import enumeration
from model.summary import Summary
from model.traffic import LaneTraffic
from model.units import Quantity, Unit
from processing import tally
from processing.curves import Curve
from processing.findings import (
    Excerpt,
    FoundAxle,
    FoundChannel,
    FoundFault,
    FoundMode,
    FoundVehicle,
)
from processing.window import LanePlan

_FAULT_WORDS = {
    "spike": "spikes",
    "flat": "flat lines",
    "saturation": "saturation",
    "dropout": "dropouts",
    "step": "steps",
    "silent": "minutes in which it felt none of the axles",
}


def channel(
    read: Surveyed, whole: Summary, unit: Unit | None, curve: Curve | None, e_mpa: float
) -> FoundChannel:
    factor = unit.factor if unit and whole.unit else 1.0
    counted = whole.tally if whole.valid else None
    return FoundChannel(
        unit=read.unit,
        valid=read.valid,
        min=read.low if read.valid else None,
        max=read.high if read.valid else None,
        damage=tally.damage(counted, curve, e_mpa) if counted and curve else None,
        coverage=whole.coverage,
        rms=None if whole.rms is None else whole.rms / factor,
        peak=None if whole.peak is None else whole.peak / factor,
        faults={kind: FoundFault(f.count, f.seconds) for kind, f in sorted(whole.faults.items())},
        modes=_modes(whole),
    )


def traffic(
    windows: Sequence[LaneTraffic], first_us: int, e_mpa: float
) -> tuple[tuple[FoundAxle, ...], tuple[FoundVehicle, ...]]:
    axles, number = [], -1
    numbers: dict[int, int] = {}
    for axle in (axle for window in windows for axle in window.axles):
        if axle.position == 0 or number < 0:
            number += 1
        numbers[axle.at_us] = number
        combined = axle.combined_range
        axles.append(
            FoundAxle(
                t_s=(axle.at_us - first_us) / SECOND_US,
                vehicle=number,
                speed_kmh=axle.speed_kmh,
                load_kn=axle.load_kn,
                dynamic_factor=axle.dynamic_factor,
                upswing=axle.upswing,
                dynamic_interval=axle.dynamic_interval,
                spacing_m=axle.spacing_m,
                vertical_range_microstrain=axle.vertical_range,
                horizontal_range_microstrain=axle.horizontal_range,
                combined_range_microstrain=combined,
                combined_range_mpa=None if combined is None else combined * 1e-6 * e_mpa,
            )
        )
    vehicles = tuple(
        FoundVehicle(
            numbers[each.at_us],
            (each.at_us - first_us) / SECOND_US,
            each.kind,
            each.speed_kmh,
            each.gross_kn,
            each.axle_count,
        )
        for window in windows
        for each in window.vehicles
    )
    return tuple(axles), vehicles


def modes(
    wholes: Mapping[str, Summary],
    units: Mapping[str, Unit | None],
    sensors: Sequence[str],
    *,
    chosen: bool,
) -> tuple[FoundMode, ...]:
    """Those of the lane's first sensor that rings. Unasked, an accelerometer goes before it."""
    accelerometers = [
        name for name in wholes if (u := units[name]) and u.quantity is Quantity.ACCELERATION
    ]
    accelerometers.sort(key=lambda name: -(wholes[name].rms or 0))
    order = sensors if chosen else [*accelerometers, *sensors]
    return next((found for name in order if (found := _modes(wholes[name]))), ())


def overview(found: Survey, name: str, outline: Outline) -> Excerpt:
    times_us, values = outline.points()
    t_s = (times_us - found.first_us) / SECOND_US
    return Excerpt(name, found.channels[name].rate_hz, t_s, values)


def warnings(
    found: Survey,
    wholes: Mapping[str, Summary],
    units: Mapping[str, Unit | None],
    lane: LanePlan,
    windows: Sequence[LaneTraffic],
    curve: Curve | None,
) -> tuple[str, ...]:
    notes = [*found.warnings, *_unknowns(wholes, units, curve)]
    for name, whole in wholes.items():
        notes += (f"{name}: {note}" for note in (*whole.notes, *_quality(whole)))
    notes += (note for window in windows for note in window.notes)
    kinds = {unit.quantity for name in lane.channels if (unit := units.get(name))}
    if any(window.axles for window in windows) and kinds != {Quantity.ACCELERATION}:
        if len(lane.channels) < 2:
            notes.append(
                f"Axles were sought on {lane.channels[0]} alone. Speeds and loads need two or "
                "more sensors (--channel), --spacing and --calibration."
            )
        elif lane.spacing_m is None:
            notes.append("Speeds and loads are unknown without --spacing.")
        elif lane.calibration is None:
            notes.append("Loads are unknown without --calibration.")
    return tuple(dict.fromkeys(notes))


def _modes(whole: Summary) -> tuple[FoundMode, ...]:
    return tuple(FoundMode(frequency_hz, damping) for frequency_hz, damping, _ in whole.modes)


def _unknowns(
    wholes: Mapping[str, Summary], units: Mapping[str, Unit | None], curve: Curve | None
) -> Iterator[str]:
    if unknown := [name for name in wholes if units[name] is None]:
        yield f"No damage for {enumeration(unknown)}: unknown unit. Give --unit if it is strain."
    if raw := [n for n in wholes if (u := units[n]) and u.quantity is Quantity.ELECTRICAL]:
        yield f"No damage for {enumeration(raw)}: an electrical signal is not strain."
    strain = any(whole.tally for whole in wholes.values())
    if strain and curve is None:
        yield "No damage without a detail category. Give --detail."
    elif curve and not (strain or unknown or raw):
        yield "No damage: no channel has a unit of strain."


def _quality(whole: Summary) -> Iterator[str]:
    found = [
        f"{_FAULT_WORDS.get(kind, kind)} ({fault.count:,}, {fault.seconds:.3g} s)"
        for kind, fault in sorted(whole.faults.items())
        if kind != "hum"
    ]
    if found:
        percent = int(whole.coverage * 10_000) / 100
        yield f"faults: {', '.join(found)}. Coverage is {percent:g} %."
    if "hum" in whole.faults:
        yield "it carries mains hum, which is filtered out for axles and modes."
