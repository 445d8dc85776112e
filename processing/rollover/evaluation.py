"""From the runs' responses to the annex's factors (C.8.3, C.9)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.errors import InputError
from processing.modes import Mode, combine_modes
from processing.rollover import annex
from processing.rollover.annex import CRAWL, Check, Conditions
from processing.rollover.responses import (
    Swings,
    Unusable,
    find_passage,
    measure_swings,
    modes_of,
    pulse_length_m,
)
from processing.rollover.results import Crossing, Effects, Rollover, SpeedResult, summarise
from processing.rollover.speeds import Timed, check_stated_speeds, time_passages
from processing.runs import Run, require_distinct

_NORMAL_95 = 1.6449
_RELEVANT_STRENGTH = 0.25
"""The annex leaves "relevant" open: here, a mode with this share of the strongest's strength."""


@dataclass(frozen=True, eq=False)
class _Response:
    timed: Timed
    vertical: Swings
    horizontal: Swings


def fractile(values: Sequence[float]) -> float:
    """The 95 % fractile: the larger of the sample's own and that of a normal distribution.

    The annex names no estimator. The sample's own can never pass the largest value seen, which
    for the handful of results at one speed is too low on average.
    """
    own = float(np.quantile(values, 0.95))
    if len(values) < 2:
        return own
    return max(own, float(np.mean(values) + _NORMAL_95 * np.std(values, ddof=1)))


def evaluate_rollover(runs: Sequence[Run], conditions: Conditions) -> Rollover:
    if not runs:
        raise InputError("an over-rolling test takes recorded runs, and none was given")
    require_distinct(runs)
    passages = [find_passage(run, conditions.spacing_m) for run in runs]
    timed = time_passages(passages, conditions.lorry)
    responses: dict[int, _Response] = {}
    for index, one in enumerate(timed):
        try:
            if not one.fault:
                responses[index] = _respond(one)
        except Unusable as cause:
            timed[index] = replace(one, fault=str(cause))
    crawls = [one for one in responses.values() if one.timed.sequence is CRAWL]
    fast = [one.timed for one in responses.values() if one.timed.sequence in annex.AT_SPEED]
    static = np.mean([one.vertical.peaks for one in crawls], axis=0) if crawls else None
    crossings = [_crossing(t, responses.get(i), static, conditions) for i, t in enumerate(timed)]

    vertical = combine_modes([modes_of(one.passage.vertical[0]) for one in fast])
    horizontal = combine_modes([modes_of(h) for one in fast for h in one.passage.horizontal[:1]])
    spacings_m = conditions.lorry.spacings_m or _spacings_m(fast)
    first_hz = min(_relevant_hz(vertical) or conditions.frequencies_hz, default=None)
    speeds = _by_speed(crossings, min(spacings_m, default=None), first_hz)

    notes = _remarks(crossings, speeds)
    faults = "; ".join(f"{one.name}: {one.fault}" for one in crossings if one.fault)
    checks = [
        # Leaving a run out unasked could drop the very one in which a gauge was overloaded.
        Check("Every run is usable", "C.7.2", not faults, faults or f"{len(runs)} of {len(runs)}"),
        *annex.check_run_counts([one.sequence for one in crossings if not one.fault]),
        *check_stated_speeds(timed, notes),
    ]
    if fast:
        known_hz = [*conditions.frequencies_hz, *_relevant_hz(vertical), *_relevant_hz(horizontal)]
        rate_hz = min(one.passage.run.rate_hz for one in fast)
        checks.append(annex.check_rate_for_frequency(rate_hz, max(known_hz, default=None)))
    if fast and static is not None:
        checks.append(_check_loading(fast, [one.timed for one in crawls], conditions))
        gauges = [trace for one in fast if (trace := one.passage.vertical[0])]
        noise = max(trace.noise_of(trace.values) for trace in gauges)
        checks.append(annex.check_noise(3 * noise / float(static[0].min())))
    checks.append(annex.check_temperature(conditions.air_c))
    return Rollover(
        checks=tuple(checks),
        measured=summarise([speed.fractiles for speed in speeds], max) if speeds else None,
        speeds=tuple(speeds),
        crossings=tuple(crossings),
        static_peaks=() if static is None else tuple(static.sum(axis=0).tolist()),
        axle_spacings_m=spacings_m,
        vertical_modes=vertical,
        horizontal_modes=horizontal,
        conditions=conditions,
        notes=tuple(notes),
    )


def _respond(timed: Timed) -> _Response:
    passage, crawl = timed.passage, timed.sequence is CRAWL
    return _Response(
        timed,
        measure_swings(passage.vertical, passage.times_s, timed.best_kmh, crawl=crawl),
        measure_swings(
            () if crawl else passage.horizontal, passage.times_s, timed.best_kmh, either_way=True
        ),
    )


def _crossing(
    timed: Timed, response: _Response | None, static: Floats | None, conditions: Conditions
) -> Crossing:
    run = timed.passage.run
    axles: list[Effects] = []
    if response and static is not None and timed.sequence is not CRAWL:
        axles = _effects(response.vertical, response.horizontal, static, conditions)
    return Crossing(
        name=run.name,
        rate_hz=run.rate_hz,
        sequence=timed.sequence,
        stated_kmh=run.stated_kmh,
        measured_kmh=timed.measured_kmh,
        fault=timed.fault,
        times_s=timed.passage.times_s,
        peaks=tuple(response.vertical.peaks.sum(axis=0).tolist()) if response else (),
        axles=tuple(axles),
    )


def _effects(
    vertical: Swings, horizontal: Swings, static: Floats, conditions: Conditions
) -> list[Effects]:
    """The annex adds the moments at midspan and support; on one section, strains add alike."""
    reference = static.sum(axis=0)
    peak, rebound = vertical.peaks.sum(axis=0), vertical.rebounds.sum(axis=0)
    ratios = [peak / reference, rebound / peak, rebound / reference]
    if len(horizontal.peaks):
        across = horizontal.peaks.sum(axis=0)
        ranges = [swings.peaks[0] + swings.rebounds[0] for swings in (vertical, horizontal)]
        ratios += [
            across / reference * (conditions.modulus_ratio or 1.0),
            horizontal.rebounds.sum(axis=0) / across,
            sum(ranges) / static[0],
        ]
    return [Effects(*axle) for axle in np.transpose(ratios).tolist()]


def _by_speed(
    crossings: Sequence[Crossing], axle_spacing_m: float | None, frequency_hz: float | None
) -> list[SpeedResult]:
    results = []
    for sequence in annex.AT_SPEED:
        members = [one for one in crossings if one.sequence is sequence and one.axles]
        if axles := [axle for one in members for axle in one.axles]:
            resonant_kmh: tuple[float, ...] = ()
            if axle_spacing_m and frequency_hz:
                resonant_kmh = sequence.resonant_kmh(axle_spacing_m, frequency_hz)
            fractiles = summarise(axles, fractile)
            results.append(SpeedResult(sequence, len(members), len(axles), fractiles, resonant_kmh))
    return results


def _relevant_hz(modes: Sequence[Mode]) -> list[float]:
    return [m.frequency_hz for m in modes if m.strength >= _RELEVANT_STRENGTH * modes[0].strength]


def _spacings_m(fast: Sequence[Timed]) -> tuple[float, ...]:
    each = [np.diff(one.passage.times_s) * one.best_kmh / 3.6 for one in fast]
    return tuple(np.median(each, axis=0).tolist()) if each else ()


def _check_loading(fast: Sequence[Timed], crawls: Sequence[Timed], stated: Conditions) -> Check:
    if stated.wheel_print_m:
        length_m = stated.wheel_print_m + (stated.contact_m or 0.0)
        basis = "wheel print and contact surface" if stated.contact_m else "wheel print"
    else:
        # Shorter than print and surface together, so this asks for no less than the annex.
        length_m = float(np.median([pulse_length_m(one.passage, one.best_kmh) for one in crawls]))
        basis = "the shortest pulse at a crawl"
    worst = min(fast, key=lambda one: one.passage.run.rate_hz / one.best_kmh)
    return annex.check_rate_for_loading(worst.passage.run.rate_hz, worst.best_kmh, length_m, basis)


def _remarks(crossings: Sequence[Crossing], speeds: Sequence[SpeedResult]) -> list[str]:
    notes = [
        f"{one.name} is at none of the annex's speeds, and is left out of the fractiles."
        for one in crossings
        if not one.fault and one.sequence is None
    ]
    if crawls := [one.peaks for one in crossings if one.sequence is CRAWL and one.peaks]:
        departure = float(np.abs(crawls / np.mean(crawls, axis=0) - 1).max())
        if departure > annex.ACCURACY:
            notes.append(
                f"The crawl runs depart by up to {departure:.0%} from their mean, so the "
                "reference is uncertain. The wheels may not have kept to one track."
            )
    for speed in speeds:
        members = [one for one in crossings if one.sequence is speed.sequence and one.axles]
        label = speed.sequence.label
        if speed.fractiles.total_dynamic_factor < 1 - annex.ACCURACY:
            notes.append(
                f"At {label} the response is smaller than at a crawl. Check that lorry, load "
                "and track were the same, and that the logger does not filter the signal."
            )
        driven = [kmh for one in members if (kmh := one.measured_kmh or one.stated_kmh)]
        misses = [abs(kmh / aim - 1) for kmh in driven for aim in speed.resonant_kmh]
        if misses and min(misses) > annex.ACCURACY:
            aims = ", ".join(f"{aim:.1f}" for aim in speed.resonant_kmh)
            notes.append(f"No run at {label} is near a resonant speed of C.7.2 ({aims} km/h).")
    return notes
