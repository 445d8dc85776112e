"""The state of each asset, as `jointlife status` prints it. Field names are its JSON keys."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from datetime import date, datetime

from lifecycle import trends
from lifecycle.details import DetailStatus, SensorStatus, detail_status, is_detail, sensor_status
from lifecycle.dynamics import Dynamics, dynamics
from lifecycle.life import design_life_years, years_between
from lifecycle.trends import ChangeStatus, ModeStatus
from lifecycle.view import View
from model.errors import enumeration
from model.site import Asset
from store import frames, rollovers, traffic, windows
from store.rollovers import RolloverRecord

DESIGN_LIFE = "design life"
_OVERDUE_S = 30.0


@dataclass(frozen=True)
class LaneStatus:
    id: str
    axles: int
    vehicles: int
    notes: tuple[str, ...]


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
    governed_by: str | None
    provisional: bool
    """A fatigue life, whether or not it governs, rests on too little."""
    design_life_years: float | None
    design_remaining_years: float | None
    axles: int | None
    details: tuple[DetailStatus, ...]
    sensors: tuple[SensorStatus, ...]
    lanes: tuple[LaneStatus, ...]
    dynamics: Dynamics | None
    rollover: RolloverRecord | None
    modes: tuple[ModeStatus, ...]
    changes: tuple[ChangeStatus, ...]
    notes: tuple[str, ...]
    slide_path_m: float | None = None
    """Not computed yet."""

    @property
    def basis(self) -> DetailStatus | None:
        """The assessed detail with the shortest life, or failing that the fastest damage."""
        assessed = [detail for detail in self.details if detail.damage_per_year is not None]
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


def fleet_status(view: View) -> FleetStatus:
    assets = [asset_status(view, asset) for asset in view.site.asset]
    assets.sort(key=lambda asset: (asset.remaining_years is None, asset.remaining_years))
    as_of = view.local(view.now_us).replace(microsecond=0)
    return FleetStatus(as_of, tuple(assets), tuple(store_warnings(view)))


def asset_status(view: View, asset: Asset) -> AssetStatus:
    details, sensors = [], []
    for logger, channel in view.site.channels_of(asset.id):
        summary = view.whole(logger, channel)
        if is_detail(channel, summary):
            details.append(detail_status(view, asset, logger, channel, summary))
        else:
            sensors.append(sensor_status(view, logger, channel, summary))

    lives = [
        (detail.remaining_years, f"fatigue of {detail.channel}")
        for detail in details
        if detail.remaining_years is not None
    ]
    design_years, design_left = design_life_years(asset), None
    if design_years and asset.installed:
        age = max(years_between(view.day_start_us(asset.installed), view.now_us), 0)
        design_left = max(design_years - age, 0.0)
        lives.append((design_left, DESIGN_LIFE))
    remaining, governed_by = min(lives, key=lambda life: life[0], default=(None, None))

    lanes = tuple(_lane_status(view, asset, lane.id) for lane in asset.lane)
    found = trends.trends(view, asset)
    return AssetStatus(
        id=asset.id,
        name=asset.name,
        bridge=asset.bridge,
        bridge_name=next((b.name for b in view.site.bridge if b.id == asset.bridge), None),
        type=asset.type,
        simulated=asset.simulated,
        installed=asset.installed,
        remaining_years=remaining,
        governed_by=governed_by,
        provisional=any(detail.provisional for detail in details),
        design_life_years=design_years,
        design_remaining_years=design_left,
        axles=sum(lane.axles for lane in lanes) if lanes else None,
        details=tuple(details),
        sensors=tuple(sensors),
        lanes=lanes,
        dynamics=dynamics(view, asset) if lanes else None,
        rollover=rollovers.latest(view.connection, asset.id, view.today),
        modes=tuple(trends.modes(found)),
        changes=tuple(trends.changes(view, found)),
        notes=tuple(_notes(asset, details)),
    )


def store_warnings(view: View, logger_ids: Container[str] | None = None) -> list[str]:
    """What the figures leave out, and why: for some loggers, or for all."""
    return [
        f"Logger '{logger_id}': {text}"
        for logger_id, text in _troubles(view)
        if logger_ids is None or logger_id in logger_ids
    ]


def _troubles(view: View) -> Iterator[tuple[str, str]]:
    for logger_id, count in windows.overdue(view.connection, _OVERDUE_S).items():
        advice = "If no worker runs, `jointlife process --once` does them."
        yield logger_id, f"figures may change; windows waiting for processing: {count:,}. {advice}"
    for logger_id, (count, error) in windows.failures(view.connection).items():
        yield logger_id, f"windows that could not be processed: {count:,} ({error})."
    for logger_id, (count, reason) in frames.quarantined(view.connection).items():
        yield logger_id, f"messages in quarantine: {count:,}. The last: {reason}."
    listed = {(logger.id, each.name) for logger in view.site.logger for each in logger.channel}
    unlisted: dict[str, list[str]] = {}
    for logger_id, name in view.channel_ids:
        if (logger_id, name) not in listed:
            unlisted.setdefault(logger_id, []).append(name)
    for logger_id, names in unlisted.items():
        remedy = "The samples are stored, and count once it does."
        yield logger_id, f"the site does not list {enumeration(names)}. {remedy}"


def _lane_status(view: View, asset: Asset, lane_id: str) -> LaneStatus:
    totals = traffic.totals(view.connection, view.lanes(asset, lane_id))
    if totals is None:
        return LaneStatus(lane_id, 0, 0, ())
    return LaneStatus(lane_id, totals.axles, totals.vehicles, totals.notes)


def _notes(asset: Asset, details: list[DetailStatus]) -> list[str]:
    notes = []
    if asset.installed is None:
        notes.append("No remaining life: the age is unknown. Set `installed` in the site file.")
    if design_life_years(asset) is None:
        notes.append("This type has no default design life. Set `design_life_years`.")
    unassessed = [d.channel for d in details if d.category and d.damage_per_year is None]
    if not any(detail.damage_per_year is not None for detail in details):
        notes.append("Fatigue and wear are not assessed, and may end its life sooner.")
    elif unassessed:
        notes.append(f"The fatigue of {', '.join(unassessed)} is not assessed, and may govern.")
    return notes
