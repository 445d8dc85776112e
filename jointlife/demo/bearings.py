"""The demo's simulated bearings: one that is sound, and one that is seizing."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from edge.simulator import Bearing, BearingFault, Traffic, Weather, simulate_bearing
from model.clock import DAY_US, HOUR_US, MINUTE_US, to_us
from model.frame import Frame

HISTORY_DAYS = 18
_SEIZING_DAYS = 6
_SLOW_HZ, _BURST_HZ = 1 / 600, 25.0
_BURST_EVERY_US = 5 * HOUR_US
_BURST_AFTER_US = 3 * MINUTE_US
"""Between two slow readings, since one instant cannot have two values."""


@dataclass(frozen=True)
class DemoBearing:
    id: str
    """Of the asset, and of its logger."""
    keys: dict[str, Any]
    """Of its [[asset]]."""
    bearing: Bearing
    traffic: Traffic

    def frames(self, start_us: int, stop_us: int) -> list[Frame]:
        """A reading every ten minutes, and now and then a minute fast enough to see traffic."""
        frames = [simulate_bearing(self.bearing, start_us, stop_us, _SLOW_HZ).frame]
        for every_us in range(start_us - start_us % _BURST_EVERY_US, stop_us, _BURST_EVERY_US):
            first_us = every_us + _BURST_AFTER_US
            period = max(first_us, start_us), min(first_us + MINUTE_US, stop_us)
            if period[0] < period[1]:
                frames.append(
                    simulate_bearing(self.bearing, *period, _BURST_HZ, self.traffic).frame
                )
        return [frame for frame in frames if len(frame)]

    @property
    def channels(self) -> list[dict[str, Any]]:
        channels: list[dict[str, Any]] = [
            {"name": "slide", "unit": "mm", "role": "slide", "neutral": 0},
            {"name": "rotation", "unit": "mrad", "role": "rotation"},
            {"name": "deck_temperature", "unit": "degC"},
        ]
        return [{**channel, "asset": self.id} for channel in channels]


def demo_bearings(first_day: date) -> list[DemoBearing]:
    seizing_us = to_us(datetime.combine(first_day, time(), UTC)) - _SEIZING_DAYS * DAY_US
    seizure = BearingFault(seizing_us, movement_share=0.4, over_us=DAY_US)
    return [
        DemoBearing(
            "river-pier-1",
            {
                "name": "Pier 1, seizing",
                "bridge": "river",
                "type": "pot-bearing",
                "installed": first_day - timedelta(9000),
                "capacity_mm": 50,
                "pot_diameter_mm": 400,
            },
            Bearing(mm_per_degc=1.2, inertia_h=3, mrad_per_lorry=0.08, fault=seizure, seed=4),
            Traffic(2.0e6, pattern=False, seed=4),
        ),
        DemoBearing(
            "canal-abutment",
            {
                "name": "West abutment",
                "bridge": "canal",
                "type": "spherical-bearing",
                "installed": first_day - timedelta(2200),
                "capacity_mm": 60,
                "part": [
                    {"id": "sliding sheet", "type": "sliding-element", "slide_allowance_m": 2e4}
                ],
            },
            Bearing(mm_per_degc=0.9, inertia_h=1, weather=Weather(daily_c=6), seed=5),
            Traffic(0.8e6, pattern=False, seed=5),
        ),
    ]
