"""When the forecast of a live asset, which is never current, is worth making again."""

from collections.abc import Iterable

from model.clock import DAY_US, MINUTE_US, SECOND_US
from store.forecasts import Stamp

SHARE = 0.1
"""Of the time, and so of one core, the database's part included."""
OVERDUE_US = DAY_US
"""Renewed whatever the share, since it would be void after as long again."""

_BURST_US = 5 * SECOND_US
"""The share of this long may be spent at once: the job's period."""
_LEAST_REST_US = 4 * SECOND_US
_MOST_REST_US = 10 * MINUTE_US
_GROWTH = 0.01


def is_ripe(held: Stamp, changes: int, now_us: int) -> bool:
    """Its record has grown by a hundredth, or it has rested ten minutes."""
    rested_us = now_us - held.made_us
    grown = abs(changes - held.changes) >= _GROWTH * held.changes
    return rested_us >= (_LEAST_REST_US if grown else _MOST_REST_US)


def spare_s(stamps: Iterable[Stamp], now_us: int) -> float:
    """What the share allows now. Taken from the store, it holds for all processes together."""
    paid_us = -float("inf")
    for stamp in sorted(stamps, key=lambda each: each.made_us):
        if stamp.made_us <= now_us:  # Or the clock was set back.
            # Urgent work starts beyond the burst, and leaves no more debt than its last forecast.
            start_us = min(max(paid_us, stamp.made_us), stamp.made_us + _BURST_US)
            paid_us = start_us + stamp.took_s / SHARE * SECOND_US
    return SHARE * (now_us + _BURST_US - max(paid_us, now_us)) / SECOND_US
