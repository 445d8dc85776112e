import numpy as np
import pytest
from scipy import signal

from edge.simulator import Joint, Traffic, simulate, two_modes
from processing.modes import Mode, combine_modes, find_modes
from tests.marks import warnings_fail

RATE = 2000


def struck(modes, rate_hz=RATE, every_s=2.0, strikes=8, noise=0.5):
    """The textbook free decay of each (frequency, damping, amplitude), over and over."""
    times = np.arange(round(every_s * rate_hz)) / rate_hz
    ring = sum(
        size
        * np.exp(-2 * np.pi * f * d * times)
        * np.sin(2 * np.pi * f * (1 - d**2) ** 0.5 * times)
        for f, d, size in modes
    )
    values = np.concatenate([np.zeros_like(ring), np.tile(ring, strikes)])
    return values + np.random.default_rng(0).normal(100, noise, len(values))


@pytest.mark.parametrize(
    ("frequency_hz", "damping", "rate_hz", "every_s"),
    [(70, 0.005, 1500, 6), (132, 0.095, 2000, 2), (200, 0.1, 1500, 2), (4.2, 0.03, 100, 30)],
)
def test_a_free_decay_gives_its_frequency_and_damping(frequency_hz, damping, rate_hz, every_s):
    (mode,) = find_modes(struck([(frequency_hz, damping, 80)], rate_hz, every_s), rate_hz)
    assert mode.frequency_hz == pytest.approx(frequency_hz, rel=0.003)
    assert mode.damping == pytest.approx(damping, rel=0.05)


def test_two_modes_come_strongest_first():
    modes = find_modes(struck([(90, 0.03, 20), (140, 0.02, 90)]), RATE)
    assert [mode.frequency_hz for mode in modes] == pytest.approx([140, 90], rel=0.005)
    assert [mode.damping for mode in modes] == pytest.approx([0.02, 0.03], rel=0.1)


def test_strength_follows_amplitude():
    weak, strong = (find_modes(struck([(110, 0.03, size)]), RATE)[0] for size in (30, 90))
    assert strong.strength / weak.strength == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("channel", ["CB1", "ACC"])
@pytest.mark.parametrize(("frequency_hz", "damping"), [(70, 0.02), (132, 0.095), (180, 0.04)])
def test_traffic_shows_the_first_mode_through_gaps_and_hum(channel, frequency_hz, damping):
    joint = Joint(modes=two_modes(frequency_hz, damping), accelerometer=True, temperature_c=10.0)
    frame = simulate(joint, Traffic(4e6, speeds_kmh=(80, 120), pattern=False), 0, 40 * 10**6).frame
    values = frame.values[frame.names.index(channel)]
    values += 0.5 * np.sin(2 * np.pi * 50 * np.arange(len(values)) / RATE)
    values[10_000:30_000] = values[::997] = np.nan
    first = min(find_modes(values, RATE), key=lambda mode: mode.frequency_hz)
    assert first.frequency_hz == pytest.approx(frequency_hz, rel=0.03)
    assert first.damping == pytest.approx(damping, rel=0.25)


@pytest.mark.parametrize("cutoff_hz", [10, 30, 100])
def test_coloured_noise_after_slow_axles_is_no_mode(cutoff_hz):
    joint = Joint(modes=two_modes(200, 0.1))
    queue = Traffic(4e6, speeds_kmh=(10, 25), pattern=False)
    values = simulate(joint, queue, 0, 60 * 10**6).frame.values
    white = np.random.default_rng(2).normal(0, 1, values.shape)
    slow = signal.sosfilt(signal.butter(2, cutoff_hz, fs=RATE, output="sos"), white)
    assert [find_modes(row, RATE) for row in values + slow / slow.std()] == [()] * 3


def test_the_rhythm_of_slow_axles_is_no_mode():
    joint = Joint(modes=two_modes(200, 0.1))
    queue = Traffic(4e6, cars_per_lorry=0, speeds_kmh=(5, 15), pattern=False)
    assert find_modes(simulate(joint, queue, 0, 60 * 10**6).frame.values[0], RATE) == ()


@warnings_fail
def test_what_does_not_ring_has_no_modes():
    times = np.arange(30 * RATE) / RATE
    noise = np.random.default_rng(1).normal(0, 1, len(times))
    hum = 30 * np.sin(2 * np.pi * 50 * times) + 8 * np.sin(2 * np.pi * 150 * times)
    for values in (
        noise,
        noise.cumsum(),
        noise + hum,
        noise + hum * (times % 10 < 3),
        noise * (1 + 30 * (times % 10 < 3)),
        np.empty(0),
        np.ones(500),
        np.full(500, np.nan),
    ):
        assert find_modes(values, RATE) == ()


def test_combining_ignores_a_loud_stray_window_and_silent_ones():
    usual = [[Mode(131 + step / 4, 0.09, 1.0), Mode(310, None, 0.2)] for step in range(9)]
    first, second = combine_modes([*usual, [Mode(47, 0.02, 50.0)], [], [Mode(132, 0.19, 2.0)]])
    assert (first.frequency_hz, first.damping) == pytest.approx((132, 0.09), rel=0.003)
    assert (second.frequency_hz, second.damping) == (310, None)
    assert combine_modes([]) == combine_modes([[], []]) == ()
