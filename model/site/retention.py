"""The keys of a site file that say how long samples and minute results are kept."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from model.errors import InputError
from model.site.fields import Number, Table

FEWEST_DAYS = 1
MOST_DAYS = 36_500
FEWEST_AXLE_DAYS = 366
"""The dynamic factor in service is shown for each day of the last year."""

LONGER_LIMITS = ("event_days", "minute_days", "axle_days")
"""None of them may be shorter than `frame_days`."""


def _plain_digits(value: object) -> object:
    # Much of Europe writes ten years as 3.650 days, which would keep three.
    if isinstance(value, bool | float) or (isinstance(value, str) and not value.strip().isdigit()):
        raise InputError("expected a whole number in plain digits, such as 3650")
    return value


_Whole = Annotated[int, BeforeValidator(_plain_digits)]
_Days = Annotated[_Whole, Field(ge=FEWEST_DAYS, le=MOST_DAYS)]


class Retention(Table):
    """[retention]. A limit that is not set is for good."""

    frame_days: _Days | None = None
    event_days: _Days | None = None
    """For the frames around alarms and record axles."""
    event_minutes: Annotated[Number, Field(ge=0, le=1440)] = 2
    """Before and after each."""
    record_axles: Annotated[_Whole, Field(ge=0, le=1000)] = 10
    """Of each lane and calendar year."""
    minute_days: _Days | None = None
    axle_days: Annotated[_Whole, Field(ge=FEWEST_AXLE_DAYS, le=MOST_DAYS)] | None = None
    settle_hours: Annotated[Number, Field(ge=0, le=8760)] = 24
    """For which a window stays open after its last change, however old its samples are, and a
    scheduler waits after a limit is tightened."""

    @model_validator(mode="after")
    def _frames_go_first(self) -> Self:
        for key in LONGER_LIMITS:
            if (days := getattr(self, key)) is None:
                continue
            if self.frame_days is None:
                raise InputError(f"{key} needs frame_days, without which nothing is removed")
            if days < self.frame_days:
                raise InputError(f"{key} ({days}) is less than frame_days ({self.frame_days})")
        return self

    def tightened_since(self, before: Self) -> list[str]:
        """In words, each key that now lets more be removed."""
        found = []
        for key in ("frame_days", *LONGER_LIMITS, "event_minutes", "record_axles"):
            was, now = getattr(before, key), getattr(self, key)
            if self.frame_days and now is not None and (was is None or now < was):
                found.append(f"`{key}` {now:g} (was {'for good' if was is None else f'{was:g}'})")
        return found
