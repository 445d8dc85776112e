"""Figures as people read them, the same in the terminal, in reports and on the dashboard."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from model.errors import counted as counted
from processing.design import working
from processing.design.working import Step

if TYPE_CHECKING:
    from processing.findings import Analysis, FoundAxle, FoundMode

UNKNOWN = "–"
Table = tuple[list[str], list[list[str]]]


def figure(value: float | None, spec: str = ".3g") -> str:
    return UNKNOWN if value is None else format(value, spec)


def percent(share: float | None) -> str:
    """Never rounds up to 100 % or down to 0 %."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.001:
        return "under 0.1 %"
    return f"{math.floor(share * 1000 + 1e-6) / 10:g} %"


def life(years: float | None, unlimited: bool = False) -> str:
    """Rounded down, and no finer than it can be known."""
    if years is None:
        return "unlimited" if unlimited else "unknown"
    if years == 0:
        return "used up"
    if years < 0.1:
        return "under 0.1 years"
    if years > 100:
        return "over 100 years"
    return f"{math.floor(years * 10) / 10:.1f} years" if years < 10 else f"{int(years)} years"


def duration(seconds: float) -> str:
    for size, name in ((86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {name}"
    return f"{seconds:.3g} s"


def moment(instant: datetime | None) -> str:
    return instant.strftime("%Y-%m-%d %H:%M %Z") if instant else UNKNOWN


def age(instant: datetime | None, now: datetime) -> str:
    if instant is None:
        return UNKNOWN
    seconds = (now - instant).total_seconds()
    if abs(seconds) < 15:
        return "live"
    return f"{duration(round(seconds))} ago" if 0 < seconds < 2 * 86_400 else f"{instant:%Y-%m-%d}"


def mode(found: "FoundMode") -> str:
    damping = "unknown" if found.damping is None else f"{found.damping * 100:.1f} %"
    return f"{found.frequency_hz:.1f} Hz, damping {damping}"


def vehicle_kind(kind: str | None) -> str:
    return (kind or "unclassified").replace("flm4-", "FLM4 lorry ")


def traffic(axles: int, kinds: Mapping[str | None, int]) -> str:
    if not kinds:
        return counted(axles, "axle")
    by_name = sorted((vehicle_kind(kind), count) for kind, count in kinds.items())
    classes = ", ".join(f"{name}: {count:,}" for name, count in by_name)
    return f"{counted(axles, 'axle')} of {counted(sum(kinds.values()), 'vehicle')} ({classes})"


def axle_label(load_kn: float | None, speed_kmh: float | None) -> str:
    known = [
        f"{v:.0f} {unit}" for v, unit in ((load_kn, "kN"), (speed_kmh, "km/h")) if v is not None
    ]
    return ", ".join(known) or "Axle"


def life_range(low: float | None, high: float | None) -> str:
    """None is no end within the horizon."""
    if low is None or low > 100:
        return "over 100 years"
    if high == 0:
        return "used up"
    bounds = ["0" if low < 0.1 else life(low), "over 100 years" if high is None else life(high)]
    return (
        bounds[1]
        if bounds[0] == bounds[1]
        else f"{bounds[0].removesuffix(' years')} to {bounds[1]}"
    )


def result(step: Step) -> str:
    return UNKNOWN if step.value is None else f"{working.figure(step.value)} {step.unit}".rstrip()


def working_table(steps: Sequence[Step]) -> Table:
    """The first three columns are text."""
    return ["Step", "Working", "Clause", "Result"], [
        [s.name, s.formula, s.clause, result(s)] for s in steps
    ]


def channel_table(analysis: "Analysis") -> Table:
    return ["Channel", "Unit", "Valid", "Coverage", "Min", "Max", "Peak", "RMS", "Damage"], [
        [
            name,
            c.unit or UNKNOWN,
            f"{c.valid:,}",
            percent(c.coverage),
            figure(c.min, ".5g"),
            figure(c.max, ".5g"),
            figure(c.peak, ".4g"),
            figure(c.rms),
            figure(c.damage, ".4g"),
        ]
        for name, c in analysis.channels.items()
    ]


def axle_table(axles: Sequence["FoundAxle"]) -> Table:
    headings = ["Time s", "Vehicle", "Speed km/h", "Load kN", "Factor in service", "Upswing"]
    return [*headings, "Interval"], [
        [
            f"{a.t_s:.3f}",
            str(a.vehicle),
            figure(a.speed_kmh, ".0f"),
            figure(a.load_kn, ".0f"),
            figure(a.dynamic_factor, ".2f"),
            figure(a.upswing, ".2f"),
            figure(a.dynamic_interval, ".2f"),
        ]
        for a in axles
    ]


def shared_notes(notes: Iterable[tuple[str, str]]) -> Iterator[str]:
    """From pairs of owner and note: one line for a note, however many have it."""
    owners: dict[str, list[str]] = {}
    for name, note in notes:
        owners.setdefault(note, []).append(name)
    yield from (f"{', '.join(names)}: {note}" for note, names in owners.items())
