"""Figures as people read them, the same in the terminal, in reports and on the dashboard."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lifecycle.details import DetailStatus, SensorStatus
    from lifecycle.status import AssetStatus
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
        return "no measurable damage" if unlimited else "unknown"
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
        return f"{axles:,} axles"
    by_name = sorted((vehicle_kind(kind), count) for kind, count in kinds.items())
    classes = ", ".join(f"{name}: {count:,}" for name, count in by_name)
    return f"{axles:,} axles of {sum(kinds.values()):,} vehicles ({classes})"


def axle_label(load_kn: float | None, speed_kmh: float | None) -> str:
    known = [
        f"{v:.0f} {unit}" for v, unit in ((load_kn, "kN"), (speed_kmh, "km/h")) if v is not None
    ]
    return ", ".join(known) or "Axle"


def asset_label(asset: "AssetStatus") -> str:
    return f"{asset.id} (simulated)" if asset.simulated else asset.id


def kind_and_place(asset: "AssetStatus") -> str:
    kind = "Asset" if asset.type == "other" else asset.type.replace("-", " ").capitalize()
    return f"{kind} on {asset.bridge_name or asset.bridge}"


def basis(asset: "AssetStatus") -> str:
    detail = asset.basis
    if detail is None:
        return "calendar only, fatigue not assessed" if asset.governed_by else "not assessed"
    measured = f"{duration(detail.measured_s)} measured, coverage {percent(detail.coverage)}"
    return f"provisional: {measured}" if asset.provisional else measured


def faults(sensor: "SensorStatus") -> str:
    return ", ".join(f"{kind} {fault.count:,}" for kind, fault in sensor.faults.items()) or "none"


def detail_table(details: Sequence["DetailStatus"]) -> Table:
    headings = ["Detail", "Category", "Samples", "Coverage", "Damage measured", "filled in"]
    return [*headings, "assumed before", "a year", "Fatigue life left"], [
        [
            d.channel,
            figure(d.category, "g"),
            f"{d.samples:,}",
            percent(d.coverage),
            figure(d.measured_damage),
            figure(d.damage_filled),
            figure(d.damage_before),
            figure(d.damage_per_year),
            life(d.remaining_years, d.unlimited),
        ]
        for d in details
    ]


def dynamics_lines(asset: "AssetStatus") -> Iterator[str]:
    served = asset.dynamics.in_service if asset.dynamics else None
    if served and served.dynamic_factor is not None:
        yield (
            f"95 % fractiles of {served.axles:,} heavy axles: dynamic factor in service "
            f"{served.dynamic_factor:.2f}, upswing {figure(served.upswing, '.2f')}, "
            f"dynamic interval {figure(served.dynamic_interval, '.2f')}."
        )
    if test := asset.rollover:
        yield (
            f"Total dynamic factor {test.total_dynamic_factor:.2f}, "
            f"by the over-rolling test of {test.tested_on}."
        )


def findings(asset: "AssetStatus") -> Iterator[str]:
    """What an engineer should look into. One line for a change that several channels show."""
    groups: dict[tuple[str, str], list[int]] = {}
    for index, change in enumerate(asset.changes):
        groups.setdefault((change.feature, change.possible_causes), []).append(index)
    for (feature, causes), members in groups.items():
        changes = [asset.changes[index] for index in members]
        largest = max((change.relative for change in changes), key=abs)
        yield (
            f"The {feature.replace('_', ' ')} at {', '.join(c.channel for c in changes)} has "
            f"{'risen' if largest > 0 else 'fallen'} by {abs(largest) * 100:.0f} % since "
            f"{min(change.since for change in changes):%Y-%m-%d}. {causes}"
        )
    yield from asset.dynamics.notes if asset.dynamics else ()


def notes(asset: "AssetStatus") -> Iterator[str]:
    """Why a figure is missing or in doubt."""
    yield from asset.notes
    yield from sensor_notes([*asset.details, *asset.sensors])
    yield from (f"Lane {lane.id}: {note}" for lane in asset.lanes for note in lane.notes)


def sensor_notes(sensors: Sequence["SensorStatus"]) -> Iterator[str]:
    """One line for a note that several channels share."""
    owners: dict[str, list[str]] = {}
    for sensor in sensors:
        flawed = [f"Signal faults: {faults(sensor)}."] if sensor.faults else []
        for note in (*sensor.notes, *flawed):
            owners.setdefault(note, []).append(sensor.channel)
    yield from (f"{', '.join(names)}: {note}" for note, names in owners.items())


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
