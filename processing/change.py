"""Whether a feature of a joint has left the baseline of its first week.

The baseline is never updated, so neither a lasting change nor a slow one becomes normal. After a
repair, pass only the readings since.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, HOUR_US
from processing.baseline import Change, Rule, Series, learn, trailing
from processing.temperature_effect import TemperatureEffect, learn_effect

__all__ = ["Change", "Feature", "Track", "possible_causes", "track"]

_DOUBTED_CORRECTION = 0.2
"""Share of a temperature correction that is added to the tolerance."""
_BELIEVABLE_C = (-60.0, 90.0)


class Feature(StrEnum):
    FREQUENCY = "frequency"
    DAMPING = "damping"
    LOAD_SHARE = "load_share"
    """One sensor's share of the pulse area of its lane."""
    UPSWING = "upswing"


@dataclass(frozen=True, eq=False)
class Track:
    corrected: Floats
    """The readings at `reference_c`, and as given where they could not be corrected."""
    baseline: float | None = None
    """None while it is being learned."""
    slope_per_degc: float | None = None
    """In the feature's unit. None without temperature, or until it has varied enough."""
    reference_c: float | None = None
    """The median temperature while the baseline was learned."""
    change: Change | None = None
    """One that still stands at the last reading."""


_RULES = {
    Feature.FREQUENCY: Rule(12 * HOUR_US, 5, 0.02, 0.03, 0.10, other_modes=True),
    Feature.DAMPING: Rule(3 * DAY_US, 9, 0.30, 0.40, 0.60),
    Feature.LOAD_SHARE: Rule(DAY_US, 7, 0.06, 0.08, 0.12),
    # Slow traffic lowers the upswing, and can do so for weeks of roadworks.
    Feature.UPSWING: Rule(3 * DAY_US, 9, 0.50, 0.60, 1.00, least_baseline=0.1, rises_only=True),
}


def track(feature: Feature, times_us: Ints, values: Floats, temperatures_c: Floats) -> Track:
    """Judges the whole history of one feature. NaN is a missing reading or temperature."""
    times_us = np.asarray(times_us, dtype=np.int64)
    values = np.array(values, dtype=np.float64)
    temperatures_c = np.asarray(temperatures_c, dtype=np.float64)
    rule = _RULES[feature]
    order = np.argsort(times_us, kind="stable")
    order = order[np.isfinite(values[order])]
    raw = learn(rule, times_us[order], values[order])
    if raw is None:
        return Track(values)

    coldest_c, hottest_c = _BELIEVABLE_C
    measured = order[(temperatures_c[order] > coldest_c) & (temperatures_c[order] < hottest_c)]
    found = _with_temperature(rule, times_us[measured], values[measured], temperatures_c[measured])
    if found is None:
        return Track(values, raw.baseline, change=raw.change_without_temperature())

    series, effect, reference_c, change = found
    values[measured] = series.values
    # Before the thermometer's own baseline, and after its last reading, only raw values tell.
    if change is None and series.times_us[0] > raw.times_us[0] + DAY_US:
        earlier = raw.change_without_temperature()
        if earlier and earlier.since_us <= series.times_us[series.learned]:
            change = earlier
    if change is None and series.times_us[-1] < raw.times_us[-1]:
        change = raw.change_without_temperature(after_us=int(series.times_us[-1]))
    return Track(values, series.baseline, effect.slope, reference_c, change)


def possible_causes(feature: Feature, change: Change) -> str:
    """What an inspector could look for (after Koop 2007, chapters 1, 2 and 5). No diagnosis."""
    fell = change.relative < 0
    if feature == Feature.FREQUENCY:
        if fell:
            return (
                "The joint may have lost stiffness: look for loose or displaced bearings, springs "
                "that have lost prestress, loose bolts, and cracks in beams or their connections."
            )
        return (
            "The joint may be jammed by debris or ice, or have been repaired. A large rise may "
            "only mean that another mode has become the strongest."
        )
    if feature == Feature.DAMPING:
        if fell:
            return "Bearings, springs or seals may be worn or have lost prestress."
        return "Parts may be rubbing or loose, or the gaps may be packed with debris."
    if feature == Feature.LOAD_SHARE:
        return (
            f"This sensor sees {'less' if fell else 'more'} of each axle than it did. Look for "
            "uneven gaps from worn control springs, a loose bearing or a crack near it, and "
            "check the gauges of the lane."
        )
    return (
        "The beam rebounds further, as it may when bearings or springs lose prestress. Faster "
        "traffic does the same."
    )


def _with_temperature(
    rule: Rule, times_us: Ints, values: Floats, temperatures_c: Floats
) -> tuple[Series, TemperatureEffect, float, Change | None] | None:
    raw = learn(rule, times_us, values)
    if raw is None:
        return None
    reference_c = float(np.median(temperatures_c[: raw.learned + 1]))
    found, split_us = None, None
    # A change spoils the pairs of readings around it, so learn again without those.
    for _ in range(2):
        kept = raw.trusted
        effect = learn_effect(times_us[kept], values[kept], temperatures_c[kept], split_us)
        if effect is None:
            return None
        corrections = effect.between(reference_c, temperatures_c)
        series = learn(rule, times_us, values - corrections)
        assert series is not None
        doubts = _DOUBTED_CORRECTION * np.abs(corrections)
        doubts += 3 * effect.slope_error * np.abs(temperatures_c - reference_c)
        doubt, _counts = trailing(times_us[series.trusted], doubts[series.trusted], series.rule)
        change = series.change_from_baseline(series.rule.tolerance, doubt)
        found = series, effect, reference_c, change
        if change is None:
            break
        split_us = change.since_us
    return found
