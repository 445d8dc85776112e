"""The simulated joint and the kinds of traffic that the speed benchmarks share."""

from datetime import UTC, datetime

from edge.simulator import Joint, Traffic
from model.clock import to_us

START_US = to_us(datetime(2026, 3, 2, 10, tzinfo=UTC))
"""A Monday morning."""
JOINT = Joint(horizontal=True, accelerometer=True)
ROADS = {
    "Busy motorway": Traffic(seed=1),
    "Quiet road": Traffic(lorries_per_year=1.25e5, seed=1),
    "Queue": Traffic(speeds_kmh=(5, 15), seed=1),
}
