"""One damped sine fitted to many ring-downs at once, each with its own amplitude and phase."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from model.arrays import Flags, Floats, Ints
from processing.selection import median

MIN_CYCLES = 2.5

_Singles = NDArray[np.float32]
_MAX_CYCLES_PER_SAMPLE = 0.4
_BATCH_SAMPLES = 1 << 16
"""Spectra are taken in batches that fit the processor's cache."""
_RIDGE = 1e-9
"""Keeps a tail solvable that is too short to tell a slow wave from a level."""


@dataclass(frozen=True, eq=False)
class Stack:
    rows: Floats
    """One tail in each, followed by zeros."""
    lengths: Ints

    @classmethod
    def of(cls, tails: Sequence[Floats]) -> "Stack":
        lengths = [len(tail) for tail in tails]
        rows = np.zeros((len(tails), max(lengths)))
        for index, tail in enumerate(tails):
            rows[index, : len(tail)] = tail
        return cls(rows, np.array(lengths, dtype=np.int64))

    def only(self, kept: Flags) -> "Stack":
        return Stack(self.rows[kept], self.lengths[kept])

    def plus(self, waves: Floats) -> "Stack":
        return Stack(self.rows + waves, self.lengths)


@dataclass(frozen=True, eq=False)
class Fit:
    pole: complex
    """Per sample: minus the rate of decay, plus i times the angular frequency."""
    decay_error: float
    weights: Floats
    gain: float
    """The weighted variance that the waves explain, beyond what chance would."""
    shapes: Floats
    """The damped cosine and sine."""
    sizes: Floats
    """How much of either shape each tail holds."""
    lengths: Ints

    @property
    def damping(self) -> float:
        return -self.pole.real / abs(self.pole)

    @property
    def period(self) -> float:
        return 2 * math.pi / self.pole.imag

    @cached_property
    def waves(self) -> Floats:
        return self.sizes @ self.shapes * (np.arange(self.shapes.shape[1]) < self.lengths[:, None])


def strongest_pole(stack: Stack) -> complex:
    """A first guess, from the highest peak in the tails' summed spectrum."""
    size = 1 << (2 * stack.rows.shape[1] + 64).bit_length()
    power = np.zeros(int(_MAX_CYCLES_PER_SAMPLE * size) + 1)
    batch = max(4, _BATCH_SAMPLES // size)
    for first in range(0, len(stack.rows), batch):
        rows, lengths = stack.rows[first : first + batch], stack.lengths[first : first + batch]
        tapered = np.zeros((len(rows), size), np.float32)  # Enough to find the highest bin.
        _taper(rows, lengths, tapered)
        _add_power(rfft(tapered).view(np.float32), lengths, size, power)
    angle = 2 * math.pi * int(power.argmax()) / size
    return complex(-min(0.05 * angle, 4 / median(stack.lengths)), angle)


def fit_sine(stack: Stack, pole: complex) -> Fit | None:
    """Gauss-Newton on one shared pole, with each tail's amplitude, phase and level projected out.

    A tail weighs by the inverse of its misfit, so one that hides another axle hardly counts.
    """
    count, width = stack.rows.shape
    order = stack.lengths.argsort()
    terms, sizes, weights = np.empty((3, width)), np.empty((count, 2)), np.empty(count)
    for _ in range(15):
        if not 2 * math.pi / width < pole.imag < 2 * math.pi * _MAX_CYCLES_PER_SAMPLE:
            return None
        _fill_terms(cmath.exp(pole), terms)
        by_decay, by_both, by_angle, slope_decay, slope_angle, explained = _project(
            stack.rows, stack.lengths, order, terms, sizes, weights
        )
        determinant = by_decay * by_angle - by_both * by_both
        if not determinant > 1e-12 or by_decay <= 0:
            return None
        step = complex(
            (by_angle * slope_decay - by_both * slope_angle) / determinant,
            (by_decay * slope_angle - by_both * slope_decay) / determinant,
        )
        limit = 0.7 * max(-pole.real, 2 / width)
        if abs(step) < 0.003 * limit:
            break
        pole += step * min(1.0, limit / abs(step))
        pole = complex(min(max(pole.real, -0.5 * pole.imag), 1 / width), pole.imag)
    if pole.imag <= 0:
        return None
    error = math.sqrt(abs(by_angle / determinant))
    return Fit(pole, error, weights, explained - 2 * count, terms[:2], sizes, stack.lengths)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _taper(rows: Floats, lengths: Ints, tapered: _Singles) -> None:  # pragma: no cover
    """Each tail about its mean, faded by e^-3 over its length."""
    for row in range(len(rows)):
        ratio = math.exp(-3 / lengths[row])
        fade, total, weight = 1.0, 0.0, 0.0
        for time in range(lengths[row]):
            tapered[row, time] = fade
            total += fade * rows[row, time]
            weight += fade
            fade *= ratio
        mean = total / weight
        for time in range(lengths[row]):
            tapered[row, time] *= rows[row, time] - mean


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _add_power(
    spectra: _Singles, lengths: Ints, size: int, power: Floats
) -> None:  # pragma: no cover
    """A tail counts where it holds enough cycles. Real and imaginary parts alternate."""
    for row in range(len(spectra)):
        first, share = math.ceil(MIN_CYCLES * size / lengths[row]), 1 / lengths[row]
        parts, sums = spectra[row][2 * first :], power[first:]
        for index in range(len(sums)):
            real, imaginary = np.float64(parts[2 * index]), np.float64(parts[2 * index + 1])
            sums[index] += (real * real + imaginary * imaginary) * share


@numba.njit(cache=True, nogil=True)
def _fill_terms(turn: complex, terms: Floats) -> None:  # pragma: no cover
    """The damped cosine, the damped sine and the time."""
    cosine, sine, times = terms[0], terms[1], terms[2]
    for time in range(len(times)):
        times[time] = np.int32(time)
    cosine[0], sine[0], done = 1.0, 0.0, 1
    # Each round turns all that is known at once: a step at a time would not compile to vectors.
    while done < len(times):
        if abs(turn) < 1e-25:  # Processors are slow on numbers about to underflow.
            turn = 0j
        later_cosine, later_sine = cosine[done : 2 * done], sine[done : 2 * done]
        for time in range(len(later_cosine)):
            later_cosine[time] = cosine[time] * turn.real - sine[time] * turn.imag
            later_sine[time] = cosine[time] * turn.imag + sine[time] * turn.real
        turn, done = turn * turn, 2 * done


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _project(
    rows: Floats, lengths: Ints, order: Ints, terms: Floats, sizes: Floats, weights: Floats
) -> tuple[float, float, float, float, float, float]:  # pragma: no cover
    """Fills in each tail's sizes and weight, taking the tails in `order` of length.

    Returns the misfit's three curvatures and two slopes along the pole's decay and angle, and
    the variance explained. A sum is named for its factors: cosine, sine, time and the tail, y.
    """
    c1 = s1 = cc = cs = ss = tc = ts = tcc = tcs = tss = ttcc = ttcs = ttss = 0.0
    by_decay = by_both = by_angle = slope_decay = slope_angle = explained = 0.0
    summed = 0
    for rank in range(len(order)):
        row = order[rank]
        length = lengths[row]
        # Sums without the tail go on from those of the next shorter one.
        for later in range(length - summed):
            time = np.uint64(summed + later)
            c, s, t = terms[0, time], terms[1, time], terms[2, time]
            c1, s1, cc, cs, ss = c1 + c, s1 + s, cc + c * c, cs + c * s, ss + s * s
            u, v = t * c, t * s
            tc, ts, tcc, tcs, tss = tc + u, ts + v, tcc + u * c, tcs + u * s, tss + v * s
            ttcc, ttcs, ttss = ttcc + u * u, ttcs + u * v, ttss + v * v
        summed = length
        y1 = yy = yc = ys = ytc = yts = 0.0
        for index in range(length):
            y, c, s, t = rows[row, index], terms[0, index], terms[1, index], terms[2, index]
            y1, yy, yc, ys = y1 + y, yy + y * y, yc + y * c, ys + y * s
            ytc, yts = ytc + y * t * c, yts + y * t * s

        # Gram-Schmidt: take the level out of everything, then the cosine, then the sine.
        per_1 = 1 / (length + _RIDGE)
        cs_1 = cs - c1 * s1 * per_1
        per_c = 1 / (cc + _RIDGE - c1 * c1 * per_1)
        per_s = 1 / (ss + _RIDGE - s1 * s1 * per_1 - cs_1 * cs_1 * per_c)
        y_c, u_c, v_c = yc - y1 * c1 * per_1, tcc - tc * c1 * per_1, tcs - ts * c1 * per_1
        y_s = ys - y1 * s1 * per_1 - y_c * cs_1 * per_c
        u_s = tcs - tc * s1 * per_1 - u_c * cs_1 * per_c
        v_s = tss - ts * s1 * per_1 - v_c * cs_1 * per_c
        # What is left of the products of the tail, u = t c and v = t s.
        misfit = yy - y1 * y1 * per_1 - y_c * y_c * per_c - y_s * y_s * per_s
        yu = ytc - y1 * tc * per_1 - y_c * u_c * per_c - y_s * u_s * per_s
        yv = yts - y1 * ts * per_1 - y_c * v_c * per_c - y_s * v_s * per_s
        uu = ttcc - tc * tc * per_1 - u_c * u_c * per_c - u_s * u_s * per_s
        uv = ttcs - tc * ts * per_1 - u_c * v_c * per_c - u_s * v_s * per_s
        vv = ttss - ts * ts * per_1 - v_c * v_c * per_c - v_s * v_s * per_s

        b = y_s * per_s
        a = (y_c - b * cs_1) * per_c
        level = (y1 - a * c1 - b * s1) * per_1
        misfit -= _RIDGE * (a * a + b * b + level * level)
        weight = 1 / max(misfit / (length - 3), 1.0)
        sizes[row, 0], sizes[row, 1], weights[row] = a, b, weight
        # The wave a c + b s changes by a u + b v with the decay, and by b u - a v with the angle.
        by_decay += weight * (a * a * uu + 2 * a * b * uv + b * b * vv)
        by_both += weight * (a * b * (uu - vv) + (b * b - a * a) * uv)
        by_angle += weight * (b * b * uu - 2 * a * b * uv + a * a * vv)
        slope_decay += weight * (a * yu + b * yv)
        slope_angle += weight * (b * yu - a * yv)
        explained += weight * (a * a * cc + 2 * a * b * cs + b * b * ss)
    return by_decay, by_both, by_angle, slope_decay, slope_angle, explained
