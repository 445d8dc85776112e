from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from edge.readers import sources
from tests.edge.reading import read, timed, utc_us

RATES_HZ = [20, 50, 80, 100, 128, 200, 256, 300, 512, 600, 960, 1000, 1024, 1200, 1500, 2000]
RATES_HZ += [2048, 2400, 4800, 5000]
START_US = utc_us("2025-05-06 11:30")


def stamps(times_us, decimals=3):
    """As a clock shows them: cut off, not rounded."""
    texts = np.datetime_as_string((START_US + np.asarray(times_us, np.int64)).astype("M8[us]"))
    return [text[: 20 + decimals].rstrip(".") for text in texts]


def deviation_us(whole, expected_us):
    return np.abs(np.array(whole.times_us) - np.rint(expected_us).astype(np.int64)).max()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("decimals", [2, 3, 4, 6])
def test_rounded_times_give_the_true_rate_and_instants(tmp_path, rate_hz, decimals):
    rows = np.arange(3000)
    whole = read(tmp_path, timed((f"{k / rate_hz:.{decimals}f}" for k in rows), "time_s"))
    assert whole.rate_hz == rate_hz
    assert deviation_us(whole, rows * 1e6 / rate_hz) <= 1


@pytest.mark.parametrize(("step", "rate_hz"), [("0.001953", 512), ("0.000417", 2400)])
def test_one_rounded_step_is_enough(tmp_path, step, rate_hz):
    assert read(tmp_path, timed(["0", step], "time_s")).rate_hz == rate_hz


@pytest.mark.parametrize("rate_hz", [51_200 / 31, 1000 / 3, 1 / 0.00062, 99.5, 1234.5])
def test_an_odd_rate_is_not_forced_to_a_round_one(tmp_path, rate_hz):
    whole = read(tmp_path, timed((f"{k / rate_hz:.6f}" for k in range(3000)), "time_s"))
    assert whole.rate_hz == pytest.approx(rate_hz, rel=1e-9)


@settings(max_examples=50)
@given(
    rate_hz=st.sampled_from(RATES_HZ),
    decimals=st.sampled_from([0, 1, 2, 3, 4, 6]),
    dated=st.booleans(),
    phase_us=st.integers(0, 999_999),
    cut=st.floats(0, 1),
)
@example(rate_hz=2048, decimals=1, dated=True, phase_us=196, cut=0.0)
@example(rate_hz=1500, decimals=1, dated=False, phase_us=724, cut=0.024)
def test_overlapping_pieces_give_the_same_instants_and_rate(
    tmp_path_factory, rate_hz, decimals, dated, phase_us, cut
):
    folder = tmp_path_factory.mktemp("pieces")
    length = max(1500, 4 * rate_hz // 10**decimals)
    if dated:
        texts = stamps([phase_us + k * 10**6 // rate_hz for k in range(2 * length)], decimals)
    else:
        texts = [f"{phase_us / 1e6 + k / rate_hz:.{decimals}f}" for k in range(2 * length)]
    start = int(cut * length)
    whole = read(folder, timed(texts, "time_s"))
    piece = read(folder, timed(texts[start : start + length], "time_s"))
    assert whole.rate_hz == piece.rate_hz == rate_hz
    assert deviation_us(piece, whole.times_us[start : start + length]) <= 2
    assert np.abs(np.diff(whole.times_us) - 1e6 / rate_hz).max() <= 2


@pytest.mark.parametrize(("rate_hz", "decimals"), [(100, 0), (512, 3), (1024, 3), (2000, 3)])
@pytest.mark.parametrize("block_bytes", [1 << 20, 9000])
def test_coarse_stamps_are_spread_and_gaps_stay(
    tmp_path, monkeypatch, rate_hz, decimals, block_bytes
):
    monkeypatch.setattr(sources, "CHUNK_BYTES", block_bytes)
    rows = np.r_[37:21_003, 24_051:27_000]
    whole = read(tmp_path, timed(stamps(rows * 10**6 // rate_hz, decimals)))
    assert whole.rate_hz == rate_hz
    assert deviation_us(whole, START_US + rows * 1e6 / rate_hz) <= 1


@pytest.mark.parametrize(("rate_hz", "decimals"), [(100, 2), (200, 3), (512, 3), (2400, 4)])
def test_single_lost_rows_stay_gaps(tmp_path, rate_hz, decimals):
    rows = np.flatnonzero(np.random.default_rng(2).random(4000) > 0.05)
    whole = read(tmp_path, timed((f"{k / rate_hz:.{decimals}f}" for k in rows), "time_s"))
    assert whole.rate_hz == rate_hz
    assert deviation_us(whole, rows * 1e6 / rate_hz) <= 1
    assert "Gaps are kept" in whole.warnings


@pytest.mark.parametrize("jitter", [0.02, 0.2, 0.45])
@pytest.mark.parametrize("decimals", [3, 6])
def test_jitter_is_removed_alike_in_every_piece(tmp_path, jitter, decimals):
    rng = np.random.default_rng(3)
    rows = np.r_[0:3000, 3500:6000]
    texts = stamps((rows + 1 + rng.uniform(-jitter, jitter, len(rows))) * 10_000, decimals)
    for piece in (slice(None), slice(1234, 4321)):
        whole = read(tmp_path, timed(texts[piece]))
        assert whole.rate_hz == 100
        assert deviation_us(whole, START_US + (rows[piece] + 1) * 10_000) == 0


def test_a_computer_that_stalls_and_catches_up_leaves_no_gap(tmp_path):
    times_us = np.arange(3000) * 10_000 + np.random.default_rng(4).integers(0, 900, 3000)
    times_us[1500:1505] = times_us[1505] - np.arange(5, 0, -1) * 50
    whole = read(tmp_path, timed(stamps(times_us, 6)))
    assert deviation_us(whole, START_US + np.arange(3000) * 10_000) == 0


def test_samples_stamped_in_packets_are_spread(tmp_path):
    rng = np.random.default_rng(5)
    arrivals_us = np.repeat(np.arange(100) * 50_000 + rng.integers(0, 300, 100), 50)
    times_us = arrivals_us + rng.integers(8, 30, (100, 50)).cumsum(axis=1).ravel()
    whole = read(tmp_path, timed(stamps(times_us, 6)))
    assert whole.rate_hz == 1000
    assert set(np.diff(whole.times_us)) == {1000}


@pytest.mark.parametrize("error", [-1e-4, 1e-4])
def test_a_drifting_clock_keeps_every_sample_near_its_stamp(tmp_path, error):
    noise_us = np.random.default_rng(6).uniform(0, 2000, 40_000)
    times_us = np.arange(40_000) * 10_000 * (1 + error) + noise_us
    whole = read(tmp_path, timed(stamps(times_us)))
    assert whole.rate_hz == 100
    assert len(whole.times_us) == 40_000
    assert (np.diff(whole.times_us) > 0).all()
    assert deviation_us(whole, START_US + times_us) < 15_000


def test_times_that_lose_digits_as_they_grow_stay_on_the_grid(tmp_path):
    rows = np.arange(190_000, 260_000)
    whole = read(tmp_path, timed((f"{k / 2400:.6g}" for k in rows), "time_s"))
    assert whole.rate_hz == 2400
    assert deviation_us(whole, rows * 1e6 / 2400) <= 1


def test_slow_irregular_readings_keep_their_own_times(tmp_path):
    steps_ms = np.random.default_rng(7).integers(900, 1100, 500)
    steps_ms[200] = 73_456
    times_us = steps_ms.cumsum() * 1000
    whole = read(tmp_path, timed(stamps(times_us)))
    assert whole.rate_hz == 1
    assert whole.times_us == (START_US + times_us).tolist()


@pytest.mark.parametrize("step_s", [Fraction(1, 8), 2, 15, 60, 600, 900, 3600, 86_400])
def test_a_slow_rate_is_that_of_its_interval(tmp_path, step_s):
    whole = read(tmp_path, timed(stamps([int(k * step_s * 10**6) for k in range(40)])))
    assert whole.rate_hz == float(1 / Fraction(step_s))


@pytest.mark.parametrize(("first_hz", "second_hz"), [(100, 200), (200, 100), (1, 500)])
@pytest.mark.parametrize("lengths", [(300, 1000), (1000, 300)])
def test_a_change_of_rate_shows_in_the_frames(tmp_path, first_hz, second_hz, lengths):
    steps_us = np.repeat([10**6 // first_hz, 10**6 // second_hz], lengths)
    whole = read(tmp_path, timed(steps_us.cumsum(), "time_us"))
    assert [(f.rate_hz, len(f)) for f in whole.frames] == [
        *zip((first_hz, second_hz), lengths, strict=True)
    ]
    assert whole.times_us == steps_us.cumsum().tolist()
    assert "the rate changes" in whole.warnings


def test_a_lone_repeated_time_loses_no_sample_and_a_repeated_row_gains_none(tmp_path):
    content = timed((k / 100 for k in range(100)), "time_s")
    tied = read(tmp_path, content.replace("0.51,", "0.5,"))
    assert tied.times_us[50:53] == [500_000, 505_000, 520_000]
    twice = read(tmp_path, content.replace("0.51,", "0.5,1.5\n0.51,"))
    assert sorted(set(twice.times_us)) == list(range(0, 1_000_000, 10_000))


def test_a_clock_set_back_in_a_regularised_stream_starts_a_new_frame(tmp_path):
    rows = np.r_[0:2000, 1000:3000]
    whole = read(tmp_path, timed(stamps(rows * 10**6 // 512)))
    assert [len(frame) for frame in whole.frames] == [2000, 2000]
    assert deviation_us(whole, START_US + rows * 1e6 / 512) <= 1
