"""The keys of a site file that say how long samples and minute results are kept."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.site.fields import Number, Table

FEWEST_DAYS = 1
MOST_DAYS = 36_500
FEWEST_AXLE_DAYS = 366
"""The dynamic factor in service is shown for each day of the last year."""

_Days = Annotated[Number, Field(ge=FEWEST_DAYS, le=MOST_DAYS)]


class Retention(Table):
    """[retention]. A limit that is not set is for good."""

    frame_days: _Days | None = None
    event_days: _Days | None = None
    """For the frames around alarms and record axles."""
    event_minutes: Annotated[Number, Field(ge=0, le=1440)] = 2
    """Before and after each."""
    record_axles: Annotated[Number, Field(ge=0, le=1000, multiple_of=1)] = 10
    """Of each lane and calendar year."""
    minute_days: _Days | None = None
    axle_days: Annotated[Number, Field(ge=FEWEST_AXLE_DAYS, le=MOST_DAYS)] | None = None
    settle_hours: Annotated[Number, Field(ge=0, le=8760)] = 24
    """For which a window stays open after its last change, however old its samples are."""

    @model_validator(mode="after")
    def _frames_go_first(self) -> Self:
        for key in ("event_days", "minute_days", "axle_days"):
            if (days := getattr(self, key)) is None:
                continue
            if self.frame_days is None:
                raise InputError(f"{key} needs frame_days, without which nothing is removed")
            if days < self.frame_days:
                raise InputError(f"{key} ({days:g}) is less than frame_days ({self.frame_days:g})")
        return self
