"""The kinds of value that a site file holds, and the base of its tables."""

import re
from datetime import date, datetime
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from model.errors import InputError, suggestion
from model.frame import MAX_NAME_LENGTH
from model.units import require_unit

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def require_timezone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        raise InputError(f"unknown time zone '{name}'. {suggestion(name, known)}") from None


def _one_line(text: str) -> str:
    if not text.strip():
        raise InputError("it is empty.")
    if _CONTROL.search(text):
        raise InputError("it holds a line break or another control character.")
    return text


def _blank_as_none(value: object) -> object:
    return None if isinstance(value, str) and not value.strip() else value


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("expected a number, not true or false")
    return value


def _not_a_count(value: object) -> object:
    # Pydantic would take `installed = 2012` for seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and value.strip().isdigit()):
        raise InputError("expected a date such as 2012-06-01")
    return value


def _with_time_of_day(value: object) -> object:
    if type(value) is date or (isinstance(value, str) and ":" not in value):
        raise InputError("expected a date and time such as 2026-03-10T14:30:00")
    return _not_a_count(value)


def _known_unit(text: str) -> str:
    require_unit(text)
    return text


Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_one_line)]
Label = Annotated[Name | None, BeforeValidator(_blank_as_none)]
"""Free text, which a file made from a form may leave empty."""
Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Day = Annotated[
    date, BeforeValidator(_not_a_count), Field(ge=date(1800, 1, 1), le=date(2200, 1, 1))
]
Instant = Annotated[datetime, BeforeValidator(_with_time_of_day)]
UnitName = Annotated[str, AfterValidator(_known_unit)]
Timezone = Annotated[str, AfterValidator(lambda name: require_timezone(name).key)]


class Table(BaseModel):
    # Columns without a header are named 1, 2, ..., and people write those without quotes.
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)
