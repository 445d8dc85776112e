"""What a site file can say. Field names are its keys."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field

from model.clock import to_us
from model.errors import InputError, suggestion
from model.site.alarms import AlarmAsset, AlarmLogger, Alarms
from model.site.bearing import BearingAsset
from model.site.design import DesignAsset, DesignDetail
from model.site.fields import Day, Instant, Label, Name, Number, Positive, Table, Timezone, UnitName
from model.site.movement import MovementAsset, MovementChannel, MovementPart
from model.site.planning import Planning, PlanningAsset, PlanningBridge
from model.site.retention import Retention
from model.site.upkeep import Upkeep, UpkeepAsset, UpkeepPart
from model.units import Quantity, find_unit

STEEL_E_MPA = 210_000.0
DEFAULT_GAMMA_MF = 1.15
"""Safe life, low consequence (EN 1993-1-9:2005 table 3.1, as given in Koop 2007 table 6.9)."""
BEARING_GAMMA_MF = 1.35
"""RTD 1012, annex A 3."""
DEFAULT_GATE_MICROSTRAIN = 8.0
"""1.7 MPa in steel: above the noise, and far below the cut-off of the weakest detail."""
SETTINGS = ("upkeep", "planning", "alarms", "retention")
"""The tables that hold for all assets."""

AssetType = Literal[
    "buried-joint",
    "flexible-plug-joint",
    "nosing-joint",
    "mat-joint",
    "cantilever-joint",
    "supported-joint",
    "modular-joint",
    "elastomeric-bearing",
    "roller-bearing",
    "pot-bearing",
    "rocker-bearing",
    "spherical-bearing",
    "guide-bearing",
    "tension-compression-bearing",
    "other",
]


class Bridge(PlanningBridge):
    id: Name
    name: Label = None
    deck: Literal["concrete", "steel", "composite", "timber", "other"] | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None


class Opening(Table):
    """How the distance between a lane's sensors follows a displacement or a temperature."""

    logger: Name | None = None
    channel: Name
    reference: Number
    """The reading, in mm or degC, at which the lane's `spacing_m` and `calibration` hold."""
    gap_mm_per_unit: Number


class Recalibration(Table):
    since: Day
    calibration: Positive


class Lane(Table):
    id: Name
    logger: Name
    channels: Annotated[tuple[Name, ...], Field(min_length=1, max_length=16)]
    spacing_m: Annotated[Positive, Field(le=50)] | None = None
    calibration: Positive | None = None
    recalibration: tuple[Recalibration, ...] = ()
    horizontal: Name | None = None
    opening: Opening | None = None

    def calibration_on(self, day: date) -> float | None:
        begun = [(each.since, each.calibration) for each in self.recalibration if each.since <= day]
        return max(begun)[1] if begun else self.calibration


class Part(MovementPart, UpkeepPart):
    id: Name
    type: Name
    installed: Day | None = None
    replaced: tuple[Day, ...] = ()
    """Each replacement starts a new life of the details on this part."""


class Fatigued(DesignDetail):
    """What a gauged detail and one without a gauge have in common."""

    detail: Annotated[Number, Field(ge=10, le=500)] | None = None
    gamma_mf: Annotated[Number, Field(ge=1, le=3)] | None = None
    shear: bool = False
    stress_concentration: Annotated[Number, Field(ge=0.1, le=20)] = 1.0
    """From the nominal or gauged stress to that at the detail."""
    part: Name | None = None
    lane: Name | None = None
    """Whose traffic loads it, where the asset has several and it is not among their sensors."""


class Detail(Fatigued):
    """A detail without a gauge, whose life comes from its design stress."""

    id: Name


class Spread(Table):
    """[asset.spread]: standard deviations behind the range of a life, where they are known."""

    stress: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    growth: Annotated[Number, Field(ge=0, le=0.05)] | None = None
    history: Annotated[Number, Field(ge=0, le=2)] | None = None
    spectrum: Annotated[Number, Field(ge=0, le=2)] | None = None


class Asset(DesignAsset, BearingAsset, MovementAsset, UpkeepAsset, PlanningAsset, AlarmAsset):
    id: Name
    name: Label = None
    bridge: Name
    type: AssetType
    supplier: Label = None
    type_code: Label = None
    """The supplier's name for the product."""
    installed: Day | None = None
    lorries_per_year: Annotated[Number, Field(ge=0, le=1e8)] | None = None
    traffic_growth: Annotated[Number, Field(ge=-0.1, le=0.1)] | None = None
    """A year, as a share: 0.02 is 2 %."""
    design_life_years: Annotated[Positive, Field(le=500)] | None = None
    rated_lorries_per_year: Annotated[Number, Field(ge=1, le=1e8)] | None = None
    """The traffic for which the design life was declared."""
    design_dynamic_factor: Annotated[Number, Field(ge=1, le=10)] | None = None
    design_upswing: Annotated[Number, Field(ge=0, le=5)] | None = None
    baseline_from: Day | None = None
    """Change detection learns what is normal from this day on, as after a repair."""
    simulated: bool = False
    spread: Spread = Spread()
    lane: tuple[Lane, ...] = ()
    detail: tuple[Detail, ...] = ()
    part: tuple[Part, ...] = ()

    @property
    def is_bearing(self) -> bool:
        return self.type.endswith("-bearing")

    @property
    def is_joint(self) -> bool:
        return self.type.endswith("-joint")

    def fitted_on(self, part_id: str | None) -> list[date]:
        """The days on which a part, or else the asset, began a life; the earliest first."""
        part = next((each for each in self.part if each.id == part_id), None)
        days = (part.installed or self.installed, *part.replaced) if part else (self.installed,)
        return sorted({day for day in days if day})

    def gamma_mf(self, detail: Fatigued) -> float:
        return detail.gamma_mf or (BEARING_GAMMA_MF if self.is_bearing else DEFAULT_GAMMA_MF)


class Channel(Fatigued, MovementChannel):
    name: Name
    asset: Name
    unit: UnitName | None = None
    damage_before: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Miner's sum at the first sample, where it is known from elsewhere."""
    e_mpa: Annotated[Number, Field(ge=1000, le=1e6)] = STEEL_E_MPA
    gate_microstrain: Annotated[Number, Field(ge=0)] = DEFAULT_GATE_MICROSTRAIN
    rezeroed: tuple[Instant, ...] = ()
    rate_hz: Annotated[Positive, Field(le=100_000)] | None = None
    """Nominal, for a logger without an agent whose messages state none."""

    @property
    def mpa_per_microstrain(self) -> float:
        """From the gauge to the stress at the detail."""
        return self.e_mpa * 1e-6 * self.stress_concentration

    @property
    def quantity(self) -> Quantity | None:
        unit = find_unit(self.unit)
        return unit.quantity if unit else None


class Logger(AlarmLogger):
    id: Name
    timezone: Timezone | None = None
    channel: tuple[Channel, ...] = ()

    def find_channel(self, name: str) -> Channel | None:
        return next((channel for channel in self.channel if channel.name == name), None)


@dataclass(frozen=True)
class _Index:
    bridges: dict[str, Bridge]
    assets: dict[str, Asset]
    loggers: dict[str, Logger]
    channels: dict[str, list[tuple[Logger, Channel]]]
    """By asset."""


class Site(Table):
    timezone: Timezone | None = None
    upkeep: Upkeep = Upkeep()
    planning: Planning = Planning()
    alarms: Alarms = Alarms()
    retention: Retention = Retention()
    bridge: tuple[Bridge, ...] = ()
    asset: tuple[Asset, ...] = ()
    logger: tuple[Logger, ...] = ()

    @cached_property
    def _index(self) -> _Index:
        channels: dict[str, list[tuple[Logger, Channel]]] = {}
        for logger in self.logger:
            for channel in logger.channel:
                channels.setdefault(channel.asset, []).append((logger, channel))
        return _Index(
            {each.id: each for each in self.bridge},
            {each.id: each for each in self.asset},
            {each.id: each for each in self.logger},
            channels,
        )

    def __copy__(self) -> Self:
        copy = super().__copy__()
        vars(copy).pop("_index", None)  # `model_copy` may give the copy other assets.
        return copy

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone or "UTC")

    def day_start_us(self, day: date) -> int:
        return to_us(datetime.combine(day, time(), self.zone))

    def bridge_of(self, asset: Asset) -> Bridge:
        return self._index.bridges.get(asset.bridge) or Bridge(id=asset.bridge)

    def find_asset(self, asset_id: str) -> Asset | None:
        return self._index.assets.get(asset_id)

    def require_asset(self, asset_id: str, origin: object = None) -> Asset:
        """`origin` is the file that the message names."""
        if found := self.find_asset(asset_id):
            return found
        where, known = f"{origin}: " if origin else "", (asset.id for asset in self.asset)
        raise InputError(f"{where}there is no asset '{asset_id}'. {suggestion(asset_id, known)}")

    def find_logger(self, logger_id: str) -> Logger | None:
        return self._index.loggers.get(logger_id)

    def channels_of(self, asset_id: str) -> Iterator[tuple[Logger, Channel]]:
        return iter(self._index.channels.get(asset_id, ()))

    def lanes_on(self, logger: Logger) -> Iterator[tuple[Asset, Lane]]:
        """Lanes that this logger still serves: in a store, one file may outdate another."""
        owners = {channel.name: channel.asset for channel in logger.channel}
        for asset in filter(None, map(self.find_asset, sorted(set(owners.values())))):
            for lane in asset.lane:
                if lane.logger == logger.id and all(
                    owners.get(name) == asset.id for name in lane.channels
                ):
                    yield asset, lane

    def opening_of(self, lane: Lane) -> tuple[Logger, Channel] | None:
        if lane.opening is None:
            return None
        logger = self.find_logger(lane.opening.logger or lane.logger)
        channel = logger.find_channel(lane.opening.channel) if logger else None
        return (logger, channel) if logger and channel else None
