import numpy as np
import pytest
from scipy import optimize

from processing.damped_sines import Stack, fit_sine, strongest_pole
from processing.tails import find_tails
from processing.traces import Trace


def ring_downs(pole, longest, rng):
    tails = []
    for length in rng.integers(longest // 3, longest, 7):
        wave = rng.uniform(20, 90) * np.exp(pole * np.arange(length) + 6j * rng.random())
        tails.append(wave.real + rng.normal(rng.normal(0, 5), rng.uniform(0.5, 3), length))
    return tails


def best_fit(tail, pole):
    """The damped sine, and what it and a level leave, by a general solver."""
    wave = np.exp(pole * np.arange(len(tail)))
    terms = np.stack([wave.real, wave.imag, np.ones(len(tail))], axis=1)
    sizes = np.linalg.lstsq(terms, tail)[0]
    return terms[:, :2] @ sizes[:2], tail - terms @ sizes


@pytest.mark.parametrize(
    ("pole", "longest"), [(-0.04 + 0.4j, 120), (-0.002 + 0.1j, 3000), (-0.1 + 2.2j, 60)]
)
def test_the_fit_is_the_weighted_least_squares_solution(pole, longest):
    tails = ring_downs(pole, longest, np.random.default_rng(longest))
    stack = Stack.of(tails)
    guess = strongest_pole(stack)
    assert guess.imag == pytest.approx(pole.imag, rel=0.03)
    fit = fit_sine(stack, guess)

    for tail, waves, weight in zip(tails, fit.waves, fit.weights, strict=True):
        wave, left = best_fit(tail, fit.pole)
        np.testing.assert_allclose(waves, np.pad(wave, (0, len(waves) - len(wave))), atol=1e-6)
        assert weight == pytest.approx(1 / max(left @ left / (len(tail) - 3), 1))

    def misfits(parts):
        lefts = [best_fit(tail, complex(*parts))[1] for tail in tails]
        return np.concatenate([w**0.5 * left for w, left in zip(fit.weights, lefts, strict=True)])

    solved = optimize.least_squares(misfits, [pole.real, pole.imag])
    assert abs(fit.pole - complex(*solved.x)) < 0.003 * -pole.real
    covariance = np.linalg.inv(solved.jac.T @ solved.jac)
    assert fit.decay_error == pytest.approx(covariance[0, 0] ** 0.5, rel=0.02)


def test_silence_and_a_wave_longer_than_the_tails_give_no_fit():
    assert fit_sine(Stack.of([np.zeros(50)]), -0.01 + 0.5j) is None
    assert fit_sine(Stack.of([np.arange(50.0)]), -0.01 + 0.1j) is None


def test_a_tail_runs_from_the_first_crossing_to_a_gap_or_the_next_load():
    values, missing = np.zeros(1000), np.zeros(1000, bool)
    ring = (100 * np.exp((-0.005 + np.pi / 10 * 1j) * (np.arange(500) + 0.5))).imag
    values[100:600] = ring
    values[400:900] = ring
    missing[550] = True
    tails = find_tails(Trace(values, missing, 1000.0, floor=1.0, loaded=values != 0))
    assert [tail.tolist() for tail in tails] == [values[110:395].tolist(), values[410:550].tolist()]
