"""The keys of a site file that concern closures, durations and costs."""

from collections.abc import Hashable, Iterable
from datetime import time
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from model.errors import InputError, suggestion
from model.site.fields import Day, Name, Number, Table

WorkKind = Literal["inspect", "replace", "recoat", "renew"]
MAX_LANES = 20
_CLOSURE_HOURS = 5.0  # NBD 00710, 5.1


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value,)


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("expected a whole number, not true or false")
    return value


def _time_of_day(value: object) -> time:
    try:
        found = value if isinstance(value, time) else time.fromisoformat(str(value).zfill(5))
    except ValueError:
        found = None
    if found is None or found.tzinfo or found.second or found.microsecond or ":" not in str(value):
        raise InputError('expected a local time in hours and minutes, such as "05:00"')
    return found


def _asset_type(name: str) -> str:
    from model.site.description import AssetType  # That module imports this one.

    known = ("joint", "bearing", *get_args(AssetType))
    if name not in known:
        raise InputError(f"'{name}' is not known. {suggestion(name, known)}")
    return name


def _refuse_repeats(keys: Iterable[Hashable], message: str) -> None:
    listed = list(keys)
    if len(set(listed)) < len(listed):
        raise InputError(message)


_Lane = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=MAX_LANES)]
_Days = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=3660)]
_Share = Annotated[Number, Field(ge=0, le=0.5)]
_Cost = Annotated[Number, Field(ge=0, le=1e12)]
_Time = Annotated[time, BeforeValidator(_time_of_day)]


class Work(Table):
    """[[asset.work]]: what a kind of task takes. A key left out comes from a wider rule."""

    kind: WorkKind
    subject: Name | None = None
    """An inspection's type, a part's id or type, or a coating's id."""
    hours: Annotated[Number, Field(ge=0.05, le=10_000)] | None = None
    """In each lane that the work occupies."""
    cost: _Cost | None = None
    """Of the whole task, without its closures."""
    closure: bool | None = None
    split: bool | None = None
    """Whether traffic can run over it half done."""


class SiteWork(Work):
    """[[planning.work]]"""

    asset_type: Annotated[str, AfterValidator(_asset_type)] | None = None


class PlanningBridge(Table):
    """Keys of a [[bridge]]."""

    resurfacing: Annotated[tuple[Day, ...], BeforeValidator(_listed)] = ()
    traffic_lanes: _Lane | None = None
    closure_cost: _Cost | None = None


class PlanningAsset(Table):
    """Keys of an [[asset]]."""

    closes_lanes: Annotated[tuple[_Lane, ...], BeforeValidator(_listed)] = ()
    """The bridge's traffic lanes, counted from 1, that work on it closes one after another."""
    work: tuple[Work, ...] = ()

    @model_validator(mode="after")
    def _has_no_repeated_work(self) -> Self:
        _refuse_repeats(self.closes_lanes, "closes_lanes names a lane twice.")
        _refuse_repeats(
            ((rule.kind, rule.subject) for rule in self.work),
            "two [[asset.work]] have the same kind and subject. Make them one.",
        )
        return self


class Planning(Table):
    """[planning]"""

    closures: Literal["nights-and-weekends", "nights", "weekends"] = "nights-and-weekends"
    closure_hours: Annotated[Number, Field(ge=0.5, le=24)] = _CLOSURE_HOURS
    setup_hours: Annotated[Number, Field(ge=0, le=12)] = 0.0
    """To place and remove a closure, out of its `closure_hours`."""
    night_start: _Time = time(21)
    night_end: _Time = time(5)
    weekend_start: _Time = time(7)
    notice_days: Annotated[_Days, Field(le=366)] = 14
    """Until a closure can be had for overdue work."""
    bring_forward_share: _Share = 0.1
    bring_forward_days: _Days = 365
    resurfacing_forward_share: _Share = 0.2
    resurfacing_forward_days: _Days = 1826
    most_splits: Annotated[int, BeforeValidator(_whole), Field(ge=1, le=30)] = 5
    """Closures of one lane over which one task may be spread."""
    spread_days: Annotated[_Days, Field(le=90)] = 14
    """How far apart the closures of one task may lie, in order to be shared."""
    closure_cost: _Cost | None = None
    currency: Name | None = None
    work: tuple[SiteWork, ...] = ()

    @model_validator(mode="after")
    def _leaves_room_to_work(self) -> Self:
        start, end, weekend = (
            each.hour + each.minute / 60
            for each in (self.night_start, self.night_end, self.weekend_start)
        )
        hours = f"closure_hours = {self.closure_hours:g}"
        if self.closure_hours - self.setup_hours < 0.25:
            raise InputError(f"setup_hours leaves less than a quarter of an hour of {hours}.")
        if not 1 <= end <= 12:
            raise InputError("night_end must lie from 01:00 to 12:00.")
        if self.closures != "weekends" and (end - start) % 24 < self.closure_hours:
            raise InputError(f"{hours} does not fit between night_start and night_end.")
        day_end = start if self.closures == "nights-and-weekends" and start > end else 24
        if self.closures != "nights" and weekend + self.closure_hours > day_end:
            raise InputError(f"{hours} does not fit between weekend_start and the night.")
        _refuse_repeats(
            ((rule.kind, rule.subject, rule.asset_type) for rule in self.work),
            "two [[planning.work]] have the same kind, subject and asset_type. Make them one.",
        )
        return self
