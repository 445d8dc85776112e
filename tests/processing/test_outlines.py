import numpy as np
import pytest
from scipy import signal

from processing.outlines import outlines

RATE = 1000.0


def bells(centres, heights, sigma, size=3000):
    away = (np.arange(size) - np.array(centres)[:, None]) / sigma
    return np.array(heights) @ np.exp(-0.5 * away**2)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_separate_peaks_are_measured_as_scipy_measures_them(sign):
    random = np.random.default_rng(0)
    centres = np.arange(100, 2900, 100) + random.uniform(-10, 10, 28)
    static = bells(centres, random.uniform(10, 500, 28), 6.0)
    found = outlines(sign * static, sign, 1.0, RATE)
    tops = signal.find_peaks(static, height=7)[0]
    _, _, rises, falls = signal.peak_widths(static, tops, 0.5)
    assert found.height.tolist() == static[tops].tolist()
    assert found.rise == pytest.approx(rises, abs=1e-4)
    assert found.fall == pytest.approx(falls, abs=1e-4)
    assert found.centre == pytest.approx(centres, abs=0.05)
    assert not outlines(sign * static, -sign, 1.0, RATE)


@pytest.mark.parametrize("seed", range(5))
def test_a_lobe_is_cut_into_its_prominent_peaks(seed):
    random = np.random.default_rng(seed)
    static = 3 + bells(random.uniform(100, 2900, 120), random.uniform(1, 60, 120), 5.0)
    tops, about = signal.find_peaks(static, height=7, prominence=0)
    heights = static[tops]
    prominent = about["prominences"] > np.maximum(0.4 * heights, 7)
    assert 20 < prominent.sum() < len(tops)
    assert outlines(static, 1.0, 1.0, RATE).height.tolist() == heights[prominent].tolist()


def test_a_top_that_an_end_of_the_record_cuts_is_left_out():
    found = outlines(bells([3, 1500, 2996], [50, 50, 50], 6.0), 1.0, 1.0, RATE)
    assert found.centre == pytest.approx([1500])


def test_more_peaks_than_traffic_can_make_give_none():
    hum = 20 * np.sin(2 * np.pi * 100 * np.arange(3000) / RATE)
    assert not outlines(hum, 1.0, 1.0, RATE)
    assert len(outlines(hum[:500].copy(), 1.0, 1.0, RATE)) == 50
