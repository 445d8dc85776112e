import numpy as np

from jointlife.outline import Outline


def test_an_outline_stays_small_and_keeps_the_peaks_of_its_start():
    values = np.random.default_rng(0).normal(0, 1, 600_000)
    peaks = {100: 50.0, 9000: -40.0, 599_999: 30.0}
    values[list(peaks)] = list(peaks.values())
    values[200_000:260_000] = np.nan
    outline = Outline()
    for times_us in np.split(np.arange(len(values)), 60):
        outline.add(times_us, values[times_us])
    times_us, kept = outline.points()
    assert len(kept) <= 16_000
    np.testing.assert_array_equal(kept, values[times_us.astype(int)])
    assert set(peaks) <= set(times_us.tolist())
    assert np.count_nonzero(times_us < 60_000) > 400
