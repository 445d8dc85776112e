"""Instants as whole microseconds since 1970 UTC, and the windows that divide them."""

import time
from datetime import UTC, datetime, timedelta

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US
YEAR_S = 365.25 * 86_400

FAST_RATE_HZ = 20.0
"""From this rate up a stream is fast: its windows last a minute, and those of others an hour."""

MARGIN_US = 30 * SECOND_US
"""How far a window looks into its neighbours: a 25 m lorry takes this long to pass at 3 km/h."""

OPENING_VALID_US = 2 * HOUR_US
"""How long a reading of a joint's opening or temperature serves for the spacing of its sensors."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def window_us(rate_hz: float) -> int:
    return MINUTE_US if rate_hz >= FAST_RATE_HZ else HOUR_US


def to_us(instant: datetime) -> int:
    return (instant - _EPOCH) // timedelta(microseconds=1)


def from_us(instant_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(instant_us))


def now_us() -> int:
    return time.time_ns() // 1000


def duration(seconds: float) -> str:
    for unit, size_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:,.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"
