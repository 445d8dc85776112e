"""The remaining life of each asset, and all that it rests on. Field names are JSON keys."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from lifecycle import trends
from lifecycle.against_design import Design
from lifecycle.bearing_checks import CheckStatus, checks
from lifecycle.details import DetailStatus, noted
from lifecycle.dynamics import Dynamics, dynamics
from lifecycle.gauged import gauged_status, is_detail
from lifecycle.lanes import LaneStatus, lane_status
from lifecycle.life import Limit, design_life_years, least, years_between
from lifecycle.movement import MovementStatus, movement_status
from lifecycle.outdated import Doubts, doubts
from lifecycle.sensors import SensorStatus, sensor_status
from lifecycle.store_warnings import store_warnings
from lifecycle.trends import ChangeStatus, ModeStatus
from lifecycle.ungauged import rated_status, ungauged_status
from lifecycle.view import View
from model.errors import enumeration
from model.site import Asset, Site
from store import rollovers
from store.rollovers import RolloverRecord

DESIGN_LIFE = "design life"


@dataclass(frozen=True)
class AssetStatus:
    id: str
    name: str | None
    bridge: str
    bridge_name: str | None
    type: str
    simulated: bool
    installed: date | None
    remaining_years: float | None
    """The least of the lives that are known; 0 if one is used up."""
    remaining_years_low: float | None
    remaining_years_high: float | None
    unlimited: bool
    governed_by: str | None
    provisional: bool
    """A life by fatigue or wear, whether or not it governs, rests on too little."""
    design_life_years: float | None
    design_remaining_years: float | None
    axles: int | None
    slide_path_m: float | None
    details: tuple[DetailStatus, ...]
    sensors: tuple[SensorStatus, ...]
    lanes: tuple[LaneStatus, ...]
    dynamics: Dynamics | None
    rollover: RolloverRecord | None
    modes: tuple[ModeStatus, ...]
    changes: tuple[ChangeStatus, ...]
    movement: MovementStatus | None
    checks: tuple[CheckStatus, ...]
    notes: tuple[str, ...]
    other_limits: tuple[Limit, ...] = field(repr=False)
    """All that can end its life but fatigue."""

    @property
    def basis(self) -> DetailStatus | None:
        """The assessed detail with the shortest life, or failing that the fastest damage."""
        assessed = [detail for detail in self.details if detail.rests_on]
        assessed.sort(key=lambda detail: -(detail.damage_per_year or 0))
        return min(
            assessed, key=lambda d: (d.remaining_years is None, d.remaining_years), default=None
        )

    @property
    def last_sample(self) -> datetime | None:
        known = [s.last_sample for s in (*self.details, *self.sensors) if s.last_sample]
        return max(known, default=None)


@dataclass(frozen=True)
class FleetStatus:
    as_of: datetime
    assets: tuple[AssetStatus, ...]
    """The shortest life first, and the unknown ones last."""
    warnings: tuple[str, ...]


def fleet_status(view: View, only: Sequence[Asset] | None = None) -> FleetStatus:
    tests = rollovers.latest_of_all(view.connection, view.today)
    assets = [status_with(view.afresh(), a, tests.get(a.id)) for a in only or view.site.asset]
    as_of = view.local(view.now_us).replace(microsecond=0)
    return FleetStatus(as_of, tuple(by_life(assets)), tuple(store_warnings(view)))


def by_life(assets: Iterable[AssetStatus]) -> list[AssetStatus]:
    return sorted(assets, key=lambda asset: (asset.remaining_years is None, asset.remaining_years))


def asset_status(view: View, asset: Asset) -> AssetStatus:
    return status_with(view, asset, rollovers.latest(view.connection, asset.id, view.today))


def status_with(view: View, asset: Asset, test: RolloverRecord | None) -> AssetStatus:
    """`test` is its latest over-rolling test. An asset without sensors takes no query."""
    lanes = tuple(lane_status(view, asset, lane) for lane in asset.lane)
    renewed = test and asset.installed and test.tested_on < asset.installed
    design = Design(asset, lanes, None if renewed else test)
    details, sensors = details_and_sensors(view, design)
    outdated = doubts(view, asset)
    details = [_under(outdated, detail) for detail in details]

    movement = movement_status(view, asset)
    worn = movement.wear if movement else ()
    others = [
        Limit(w.subject, w.remaining_years, w.remaining_years_low, w.remaining_years_high)
        for w in worn
        if w.remaining_years is not None or w.unlimited
    ]
    design_years, design_left = design_life_years(asset), None
    if design_years and asset.installed:
        age = max(years_between(view.day_start_us(asset.installed), view.now_us), 0)
        design_left = max(design_years - age, 0.0)
        others.append(Limit(DESIGN_LIFE, design_left, design_left, design_left))
    limits = [*fatigue_limits(details), *others]
    end = least(limits)

    found = trends.trends(view, asset)
    return AssetStatus(
        id=asset.id,
        name=asset.name,
        bridge=asset.bridge,
        bridge_name=view.site.bridge_of(asset).name,
        type=asset.type,
        simulated=asset.simulated,
        installed=asset.installed,
        remaining_years=end.years,
        remaining_years_low=end.low,
        remaining_years_high=end.high,
        unlimited=bool(limits) and end.years is None,
        governed_by=end.subject,
        provisional=bool(outdated)
        or any(map(_in_doubt, details))
        or any(w.provisional for w in worn),
        design_life_years=design_years,
        design_remaining_years=design_left,
        axles=sum(lane.axles for lane in lanes) if lanes else None,
        slide_path_m=movement.slide_path_m if movement else None,
        details=tuple(details),
        sensors=tuple(sensors),
        lanes=lanes,
        dynamics=dynamics(view, asset) if lanes else None,
        rollover=design.rollover,
        modes=tuple(trends.modes(found)),
        changes=tuple(trends.changes(view, found)),
        movement=movement,
        checks=checks(view, asset),
        notes=(*outdated.notes, *_notes(asset, details, bool(limits), bool(worn))),
        other_limits=tuple(others),
    )


def unknown_status(view: View, asset: Asset, why: str) -> AssetStatus:
    """Names the asset and gives no life: that by the calendar alone could be far too long."""
    bare = Asset(id=asset.id, name=asset.name, bridge=asset.bridge, type="other")
    status = status_with(replace(view, site=Site(timezone=view.site.timezone)), bare, None)
    return replace(
        status,
        bridge_name=view.site.bridge_of(asset).name,
        type=asset.type,
        simulated=asset.simulated,
        installed=asset.installed,
        provisional=True,
        notes=(why,),
    )


def fatigue_limits(details: Iterable[DetailStatus]) -> list[Limit]:
    return [
        Limit(
            f"fatigue of {d.channel}",
            d.remaining_years,
            d.remaining_years_low,
            d.remaining_years_high,
        )
        for d in details
        if d.damage is not None
    ]


def _under(outdated: Doubts, detail: DetailStatus) -> DetailStatus:
    if (detail.logger, detail.channel) in outdated.channels:
        note = "Its damage includes sealed results that were made with other settings."
    elif outdated.on_traffic and detail.rests_on:
        note = "The traffic beside it includes sealed results that were made with other settings."
    else:
        return detail
    return replace(noted(detail, note), provisional=True)


def _in_doubt(detail: DetailStatus) -> bool:
    return detail.provisional or bool(detail.category and detail.samples and not detail.rests_on)


def details_and_sensors(
    view: View, design: Design
) -> tuple[list[DetailStatus], list[SensorStatus]]:
    details, sensors = [], []
    for logger, channel in view.site.channels_of(design.asset.id):
        summary = view.whole(logger, channel)
        if is_detail(channel, summary):
            details.append(gauged_status(view, design, logger, channel))
        else:
            sensors.append(sensor_status(view, logger, channel, summary))
    details += (ungauged_status(view, design, detail) for detail in design.asset.detail)
    if not any(each.grounds for each in details) and (rated := rated_status(view, design)):
        details.append(rated)
    return details, sensors


def _notes(
    asset: Asset, details: list[DetailStatus], has_life: bool, has_wear: bool
) -> Iterator[str]:
    if asset.installed is None and not has_life:
        yield "No remaining life: the age is unknown. Set `installed` in the site file."
    if design_life_years(asset) is None:
        yield "This type has no default design life. Set `design_life_years`."
    assessed = [detail for detail in details if detail.rests_on]
    if not assessed:
        what = "Fatigue is" if has_wear else "Fatigue and wear are"
        yield f"{what} not assessed, and may end its life sooner."
        return
    if asset.is_bearing and not has_wear:
        yield "Wear is not assessed, and may end its life sooner."
    if unassessed := [d.channel for d in details if d.category and not d.rests_on]:
        yield f"The fatigue of {enumeration(unassessed)} is not assessed, and may govern."
    if all(detail.rests_on in ("design", "rating") for detail in assessed):
        yield "Its fatigue life rests on its design spectrum and traffic, not on measured strain."
