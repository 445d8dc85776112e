from datetime import UTC
from types import SimpleNamespace

import numpy as np

from dashboard import charts
from dashboard.figures.movement import shares
from model.clock import DAY_US


def test_a_crowd_of_markers_is_thinned_and_keeps_its_outliers():
    x = np.arange(5000.0)
    y = np.random.default_rng(1).normal(100, 0.1, 5000)
    y[[7, 1234, 3000]] = 90, 104, np.nan
    kept = charts.apart(x, y)
    assert len(kept) < 500
    assert {7, 1234, 4999} <= set(kept) and 3000 not in kept
    assert len(charts.apart(x[:400], y[:400])) == 400


def test_one_stuck_day_shows_among_years_of_free_movement():
    free = np.ones(1826)
    free[900] = 0.2
    days_us = (19_000 + np.arange(1826)) * DAY_US + DAY_US // 2
    (bars,) = shares(SimpleNamespace(days_us=days_us, shares=free, seized_under=0.7), UTC).data
    assert len(bars.y) <= 120
    assert sorted(bars.y)[:2] == [0.2, 1]
    assert bars.marker.color.count(charts.ORANGE) == 1
