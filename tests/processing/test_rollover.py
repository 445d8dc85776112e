"""The over-rolling test, against pulses of known size and against the simulator's truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from edge.simulator import Joint, simulate_run, two_modes
from model.errors import InputError
from processing.rollover import Conditions, SpeedClass, evaluate_rollover, fractile
from processing.runs import Lorry, Run

LORRY = Lorry((70, 150, 90, 90, 90), (3.2, 5.2, 1.3, 1.3))
SPEEDS = [5, 5, 5, 50, 50, 50, 70, 70, 70, 90, 90, 90]
JOINT = Joint(unevenness=0.15, horizontal=True)
KNOWN = Conditions(frequencies_hz=(100.0,))


def drawn(speed_kmh, seed, factor=1.0, upswing=0.0, heights=(100.0, 200.0), rate_hz=2000.0):
    """Two axles 4.5 m apart: a cosine pulse 0.5 m long, and one of the other sign after it."""
    metres = np.arange(-1.5, 1.5 + 5.5 * 3.6 / speed_kmh, 1 / rate_hz) * speed_kmh / 3.6

    def pulse(at_m):
        return np.where(np.abs(metres - at_m) < 0.25, np.cos((metres - at_m) * 2 * np.pi) ** 2, 0)

    if speed_kmh <= 5:
        factor, upswing = 1.0, 0.0
    values = 40 + np.random.default_rng(seed).normal(0, 0.1, len(metres))
    for at_m, height in zip((0, 4.5), heights, strict=True):
        values += height * factor * (pulse(at_m) - upswing * pulse(at_m + 0.5))
    return values


def drawn_runs(speeds=SPEEDS, **shape):
    rate_hz = shape.get("rate_hz", 2000.0)
    return [
        Run(f"run{seed}", rate_hz, drawn(speed, seed, **shape)[None], speed)
        for seed, speed in enumerate(speeds)
    ]


@cache
def simulated(joint=JOINT):
    return [
        simulate_run(joint, LORRY.loads_kn, LORRY.spacings_m, speed, seed)
        for seed, speed in enumerate(SPEEDS)
    ]


def simulated_runs(joint=JOINT):
    return [
        Run(f"run{n}", joint.rate_hz, one.frame.values[:3], horizontal=one.frame.values[3:])
        for n, one in enumerate(simulated(joint))
    ]


def failures(result):
    return {check.name: check.finding for check in result.checks if check.passed is False}


def test_the_fractile_of_few_values_is_the_normal_one_and_of_a_long_tail_its_own():
    assert fractile([1.1, 1.2, 1.3]) == pytest.approx(1.2 + 1.645 * 0.1, abs=1e-4)
    assert fractile([1.0] * 90 + [2.0] * 10) == 2.0
    assert fractile([1.25]) == 1.25


def test_resonant_speeds_put_whole_periods_between_axles():
    # 1.3 m x 100 Hz x 3.6 = 468 km/h, over 11, 10, 9 and 8.
    assert SpeedClass(2, 40, 60).resonant_kmh(1.3, 100) == pytest.approx(
        [468 / 11, 46.8, 52.0, 58.5]
    )


@pytest.mark.parametrize("polarity", [1, -1])
def test_pulses_of_known_size_give_their_factor_and_upswing(polarity):
    runs = [replace(r, lane=polarity * r.lane) for r in drawn_runs(factor=1.4, upswing=0.25)]
    result = evaluate_rollover(runs, KNOWN)
    assert failures(result) == {}
    assert result.static_peaks == pytest.approx([100, 200], rel=0.002)
    assert result.total_dynamic_factor == pytest.approx(1.4, abs=0.005)
    assert result.upswing == pytest.approx(0.25, abs=0.005)
    assert result.vertical_interval == pytest.approx(1.4 * 1.25, abs=0.01)
    assert result.measured.horizontal_transfer is None
    assert result.horizontal_interval == 2 * result.total_dynamic_factor


@pytest.mark.parametrize(
    ("factor", "upswing", "counted"),
    [(1.04, 0.015, (1, 0)), (0.9, 0, (1, 0)), (1.06, 0.025, (1.06, 0.025))],
)
def test_small_effects_count_as_none(factor, upswing, counted):
    result = evaluate_rollover(drawn_runs(factor=factor, upswing=upswing), KNOWN)
    assert result.measured.total_dynamic_factor == pytest.approx(factor, abs=0.005)
    assert (result.total_dynamic_factor, result.upswing) == pytest.approx(counted, abs=0.005)
    assert any("smaller than at a crawl" in note for note in result.notes) == (factor < 1)


def test_the_worst_speed_governs_and_other_speeds_are_left_out():
    runs = drawn_runs(factor=1.1)
    runs[6:9] = drawn_runs([70, 70, 70], factor=1.3)
    result = evaluate_rollover(runs + drawn_runs([25], factor=2.0), KNOWN)
    assert result.passed
    factors = [speed.fractiles.total_dynamic_factor for speed in result.speeds]
    assert factors == pytest.approx([1.1, 1.3, 1.1], abs=0.005)
    assert result.total_dynamic_factor == factors[1]
    assert result.crossings[-1].worst.total_dynamic_factor == pytest.approx(2, abs=0.01)
    assert any("none of the annex's speeds" in note for note in result.notes)


def test_support_and_horizontal_gauges_enter_as_the_annex_sums_them():
    runs = [
        replace(
            run,
            support=-drawn(run.stated_kmh, 50 + n, factor=1.5, heights=(50, 100)),
            horizontal=[drawn(run.stated_kmh, 100 + n, upswing=0.5, heights=(-30, 60))],
        )
        for n, run in enumerate(drawn_runs(factor=1.2, upswing=0.25))
    ]
    measured = evaluate_rollover(runs, replace(KNOWN, modulus_ratio=0.5)).measured
    assert measured.total_dynamic_factor == pytest.approx((120 + 75) / 150, abs=0.005)
    assert measured.upswing == pytest.approx(30 / 195, abs=0.005)
    assert measured.horizontal_transfer == pytest.approx(0.5 * 30 / 150, abs=0.002)
    assert measured.horizontal_response == pytest.approx(0.5, abs=0.01)
    assert measured.combined_range == pytest.approx((150 + 45) / 100, abs=0.015)


@pytest.mark.parametrize(
    "joint",
    [
        JOINT,
        Joint(rate_hz=1500, modes=two_modes(80, 0.02), polarity=-1, unevenness=0.1),
        Joint(rate_hz=5000, modes=two_modes(200, 0.05), gap_m=0.08),
    ],
    ids=["heteren", "lightly damped", "stiff and smooth"],
)
def test_each_simulated_axle_shows_amplification_times_bounce(joint):
    result = evaluate_rollover(simulated_runs(joint), Conditions(spacing_m=joint.spacing_m))
    assert failures(result) == {}
    assert [one.measured_kmh for one in result.crossings] == pytest.approx(SPEEDS, rel=0.02)
    assert result.axle_spacings_m == pytest.approx(LORRY.spacings_m, rel=0.02)
    first_hz = result.vertical_modes[0].frequency_hz
    assert first_hz == pytest.approx(joint.modes[0].frequency_hz, rel=0.03)
    peaks = np.array(
        [[a.static_peak * a.dynamic_factor for a in r.axles] for r in simulated(joint)]
    )
    for crossing, truth, its_peaks in list(
        zip(result.crossings, simulated(joint), peaks, strict=True)
    )[3:]:
        factors = [axle.total_dynamic_factor for axle in crossing.axles]
        assert factors == pytest.approx(its_peaks / peaks[:3].mean(axis=0), abs=0.015)
        upswings = [axle.upswing for axle in crossing.axles]
        assert upswings == pytest.approx([axle.upswing for axle in truth.axles], abs=0.025)


def test_the_wheelbase_gives_speeds_on_a_single_gauge():
    runs = [replace(run, lane=run.lane[:1]) for run in simulated_runs()]
    result = evaluate_rollover(runs, Conditions(lorry=LORRY))
    assert result.passed
    assert [one.measured_kmh for one in result.crossings] == pytest.approx(SPEEDS, rel=0.005)
    assert result.horizontal_modes[0].frequency_hz == pytest.approx(42.6, rel=0.05)


def test_without_any_speed_or_without_a_crawl_there_is_no_figure():
    unknown = evaluate_rollover([replace(run, stated_kmh=None) for run in drawn_runs()], KNOWN)
    assert "neither stated nor measurable" in failures(unknown)["Every run is usable"]
    no_crawl = evaluate_rollover(drawn_runs(SPEEDS[3:]), KNOWN)
    assert list(failures(no_crawl)) == ["Runs at up to 5 km/h"]
    for result in (unknown, no_crawl):
        assert result.total_dynamic_factor is result.upswing is result.vertical_interval is None


@pytest.mark.parametrize(
    ("conditions", "speeds", "rate_hz", "failed"),
    [
        (KNOWN, SPEEDS[:-1], 2000, "Runs at 80 to 100 km/h"),
        (Conditions(frequencies_hz=(100, 201)), SPEEDS, 2000, "Sample rate against frequency"),
        (Conditions(frequencies_hz=(50,)), SPEEDS, 900, "Sample rate against loading time"),
        (replace(KNOWN, wheel_print_m=0.12), SPEEDS, 2000, "Sample rate against loading time"),
        (replace(KNOWN, air_c=4), SPEEDS, 2000, "Air temperature"),
        (Conditions(), SPEEDS, 2000, "Sample rate against frequency"),
    ],
)
def test_a_test_that_departs_from_the_annex_fails_that_check(conditions, speeds, rate_hz, failed):
    result = evaluate_rollover(drawn_runs(speeds, rate_hz=rate_hz), conditions)
    assert list(failures(result)) == [failed]
    assert not result.passed
    assert result.total_dynamic_factor is None
    assert result.measured.total_dynamic_factor == pytest.approx(1, abs=0.01)


def test_a_weak_signal_fails_on_noise():
    assert list(failures(evaluate_rollover(drawn_runs(heights=(4, 8)), KNOWN))) == [
        "Noise (3 standard deviations)"
    ]


def test_a_fast_run_that_is_stated_as_a_crawl_is_found_out():
    runs = drawn_runs([*SPEEDS, 50])
    runs[-1] = replace(runs[-1], stated_kmh=5)
    assert failures(evaluate_rollover(runs, KNOWN)) == {
        "Stated speeds": "run12 is stated as 5 km/h but shows 50.0"
    }


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda lane: np.minimum(lane, np.median(lane, axis=1)[:, None] + 200), "clipped"),
        (lambda lane: lane[:, :4400], "shows 2 axles, not the lorry's 5"),
        (lambda lane: np.full_like(lane, np.nan), "shows 0 axles"),
        (lambda lane: lane[::-1, ::-1], "not spaced like the lorry's"),
    ],
)
def test_a_spoiled_run_is_named_and_fails_the_test(spoil, fault):
    runs = simulated_runs()
    runs.append(Run("spoiled", JOINT.rate_hz, spoil(runs[-1].lane), 90))
    result = evaluate_rollover(runs, Conditions(spacing_m=JOINT.spacing_m))
    assert list(failures(result)) == ["Every run is usable"]
    assert fault in result.crossings[-1].fault
    assert result.crossings[-1].axles == ()


def test_a_horizontal_gauge_that_holds_only_noise_does_not_pass_for_no_transfer():
    random = np.random.default_rng(0)
    runs = [replace(r, horizontal=[random.normal(size=r.lane.shape[1])]) for r in drawn_runs()]
    result = evaluate_rollover(runs, KNOWN)
    assert "a horizontal gauge shows only noise" in failures(result)["Every run is usable"]


def test_a_run_given_twice_is_refused():
    runs = drawn_runs([5, 50])
    with pytest.raises(InputError, match="copy: it holds the same samples as run1"):
        evaluate_rollover([*runs, replace(runs[1], name="copy")], KNOWN)
