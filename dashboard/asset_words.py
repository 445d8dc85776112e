"""The status of an asset as people read it, in the terminal and on the dashboard."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from dashboard import check_words, design_words, movement_words
from dashboard.words import (
    UNKNOWN,
    Table,
    duration,
    figure,
    life,
    life_range,
    moment,
    percent,
    shared_notes,
)
from lifecycle.details import DetailStatus
from lifecycle.dossier import Dossier
from lifecycle.sensors import SensorStatus
from lifecycle.status import DESIGN_LIFE, AssetStatus
from model.site import Asset, Site

_RESTS_ON = {
    "measurements": "Measured strain",
    "earlier part": "The earlier part",
    "design": "The design",
    "rating": "Its rating",
    "entered damage": "Entered damage",
}


def asset_label(asset: AssetStatus) -> str:
    return f"{asset.id} (simulated)" if asset.simulated else asset.id


def kind_and_place(asset: AssetStatus) -> str:
    return kind_on(asset.type, asset.bridge_name or asset.bridge)


def kind(asset_type: str) -> str:
    return "Asset" if asset_type == "other" else asset_type.replace("-", " ").capitalize()


def kind_on(asset_type: str, bridge: str) -> str:
    return f"{kind(asset_type)} on {bridge}"


def facts(site: Site, asset: Asset) -> str:
    known = [
        asset.name,
        kind_on(asset.type, site.bridge_of(asset).name or asset.bridge),
        " ".join(filter(None, [asset.supplier, asset.type_code])),
        f"installed {asset.installed}" if asset.installed else None,
    ]
    return " · ".join(filter(None, known))


def age_line(dossier: Dossier) -> str:
    if dossier.pending:
        return "This page shows its life as soon as that is worked out."
    last = dossier.status.last_sample
    samples = f"from samples until {moment(last)}" if last else "without samples"
    return f"Worked out at {moment(dossier.made)}, {samples}."


def asset_life(asset: AssetStatus) -> str:
    if asset.unlimited and asset.provisional:
        return "no end found so far"
    return life(asset.remaining_years, asset.unlimited)


def spread(asset: AssetStatus) -> str:
    """Empty where the life has no range."""
    low, high = asset.remaining_years_low, asset.remaining_years_high
    return "" if low == high else life_range(low, high)


def life_tile(asset: AssetStatus) -> tuple[str, str, str]:
    governs = f"governed by {asset.governed_by}" if asset.governed_by else ""
    if between := spread(asset):
        governs = f"5 to 95 %: {between}" + (f"; {governs}" if governs else "")
    label = "Remaining life, provisional" if asset.provisional else "Remaining life"
    return label, asset_life(asset), governs


def basis(asset: AssetStatus) -> str:
    detail, worn = asset.basis, asset.movement.wear if asset.movement else ()
    governing = [each for each in worn if each.subject == asset.governed_by]
    if governing or (worn and detail is None):
        found = f"{movement_words.metres((governing or worn)[0].measured_m)} m of path measured"
    elif detail is None:
        return "calendar only, fatigue not assessed" if asset.governed_by else "not assessed"
    elif detail.rests_on == "measurements":
        found = f"{duration(detail.measured_s)} measured, coverage {percent(detail.coverage)}"
    else:
        found = f"assumed from the {detail.rests_on}, not measured"
    return f"provisional: {found}" if asset.provisional else found


def basis_tile(asset: AssetStatus) -> tuple[str, str, str]:
    # A thermometer that still sends must not make a dead gauge look fresh.
    last = (asset.basis and asset.basis.last_sample) or asset.last_sample
    found = basis(asset).removeprefix("provisional: ")
    remark = Markup("{}<br>last sample {}").format(found, moment(last)) if last else found
    return "Rests on", _rests_on(asset), remark


def _rests_on(asset: AssetStatus) -> str:
    """In a word, what the life that governs follows from."""
    if asset.governed_by in (None, DESIGN_LIFE):
        return (
            "The calendar"
            if asset.governed_by
            else "Nothing that ends" * asset.unlimited or UNKNOWN
        )
    governing = (d for d in asset.details if asset.governed_by == f"fatigue of {d.channel}")
    detail = next(governing, None)
    return "Measured movement" if detail is None else _RESTS_ON[detail.rests_on or "design"]


def faults(sensor: SensorStatus) -> str:
    return ", ".join(f"{kind} {fault.count:,}" for kind, fault in sensor.faults.items()) or "none"


def detail_life(detail: DetailStatus) -> str:
    if detail.unlimited and detail.rests_on == "measurements" and not detail.damage_per_year:
        return "no measurable damage"
    return life(detail.remaining_years, detail.unlimited)


def detail_table(details: Sequence[DetailStatus]) -> Table:
    headings = ["Detail", "Category", "Coverage", "Damage before", "measured", "filled in"]
    return [*headings, "a year", "Fatigue life left", "5 to 95 %"], [
        [
            d.channel,
            figure(d.category, "g"),
            percent(d.coverage),
            figure(d.damage_before),
            figure(d.measured_damage),
            figure(d.damage_filled),
            figure(d.damage_per_year),
            detail_life(d),
            UNKNOWN
            if d.damage is None
            else life_range(d.remaining_years_low, d.remaining_years_high),
        ]
        for d in details
    ]


def reliability(detail: DetailStatus) -> str | None:
    if detail.failure_probability is None or detail.reliability_index is None:
        return None
    if detail.failure_probability < 1e-9:
        chance = "under 1e-9"
    else:
        chance = (
            f"{detail.failure_probability:.2g} (reliability index {detail.reliability_index:.1f})"
        )
    return f"{detail.channel}: the probability that it has failed by fatigue by now is {chance}."


def earlier_lives(detail: DetailStatus) -> Iterator[str]:
    for each in detail.earlier_lives:
        yield (
            f"{detail.channel}: the part that served until {each.until} took a measured damage of "
            f"{each.measured_damage:.3g} in {duration(each.measured_s)}. It no longer counts."
        )


def dynamics_lines(asset: AssetStatus) -> Iterator[str]:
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


def findings(asset: AssetStatus) -> Iterator[str]:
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
    yield from design_words.ahead_of_design(asset.details)
    yield from asset.dynamics.notes if asset.dynamics else ()
    yield from (each.text for each in asset.movement.findings) if asset.movement else ()
    yield from check_words.failures(asset.checks)


def notes(asset: AssetStatus) -> Iterator[str]:
    """Why a figure is missing or in doubt."""
    yield from asset.notes
    yield from sensor_notes([*asset.details, *asset.sensors])
    yield from (line for detail in asset.details for line in earlier_lives(detail))
    if asset.movement:
        yield from asset.movement.notes
        yield from movement_words.wear_notes(asset.movement.wear)
    yield from check_words.notes(asset.checks)
    yield from (f"Lane {lane.id}: {note}" for lane in asset.lanes for note in lane.notes)


def sensor_notes(sensors: Sequence[SensorStatus]) -> Iterator[str]:
    return shared_notes(
        (sensor.channel, note)
        for sensor in sensors
        for note in (*sensor.notes, *[f"Signal faults: {faults(sensor)}."] * bool(sensor.faults))
    )
