"""Filters without delay: their taps, and how they are applied to a signal or a part of it."""

import math
from collections.abc import Callable
from functools import lru_cache

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from model.arrays import Floats

_MAX_DIRECT = 400
_MAX_DIRECT_PRODUCTS = 2_000_000
"""With more taps and more products, Fourier transforms are quicker than plain sums."""
_TILE = 1024
"""So many samples and their sums stay in the processor's nearest cache."""


@lru_cache(maxsize=256)
def gaussian(sigma: float) -> Floats:
    """The taps are shared between callers, who must not change them."""
    reach = math.ceil(4 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / float(kernel.sum())


def kernel_of(response: Callable[[Floats], NDArray[np.inexact]], reach: int) -> Floats:
    """Taps from -reach to reach for a response given over cycles per sample, with unit gain."""
    cycles, fade = _grid(reach)
    taps = np.fft.irfft(response(cycles), 8 * reach)
    taps = np.concatenate((taps[-reach:], taps[: reach + 1])) * fade
    return np.asarray(taps / taps.sum())


@lru_cache(maxsize=256)
def _grid(reach: int) -> tuple[Floats, Floats]:
    cycles = np.fft.rfftfreq(8 * reach).astype(np.float64)
    # Fading the outer half keeps a response that still rings there from upsetting the gain.
    fade = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.abs(np.linspace(-1, 1, 2 * reach + 1)), 1)) ** 2
    return cycles, fade


@lru_cache(maxsize=256)
def low_pass(cutoff: float) -> Floats:
    """Flat well below `cutoff` cycles per sample, so that it keeps the height of a peak.

    The taps are shared between callers, who must not change them.
    """
    if cutoff >= 0.4:
        return np.ones(1)
    return kernel_of(lambda f: np.exp(-((f / cutoff) ** 4)), math.ceil(2.5 / cutoff))


def convolve(values: Floats, kernel: Floats, beyond: str = "edge") -> Floats:
    """Apply an odd number of taps. Past its ends the signal keeps its `edge` value or is zero."""
    values, reach = plain(values), len(kernel) // 2
    if len(kernel) <= _MAX_DIRECT:
        return _apply(values, 0, len(values), kernel, beyond == "edge")
    padded = np.pad(values, reach, "edge") if beyond == "edge" else np.pad(values, reach)
    size = 1 << (len(padded) - 1).bit_length()
    whole = np.fft.irfft(np.fft.rfft(padded, size) * np.fft.rfft(kernel, size), size)
    return whole[2 * reach : len(padded)]


def filter_part(values: Floats, start: int, stop: int, kernel: Floats) -> Floats:
    """`convolve(values, kernel)[start:stop]`, at the cost of that part alone."""
    if len(kernel) <= _MAX_DIRECT or (stop - start) * len(kernel) <= _MAX_DIRECT_PRODUCTS:
        return _apply(plain(values), start, min(stop, len(values)), kernel, True)
    reach = len(kernel) // 2
    first = max(0, start - reach)
    return convolve(values[first : stop + reach], kernel)[start - first : stop - first]


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _apply(
    values: Floats, start: int, stop: int, kernel: Floats, keep_edge: bool
) -> Floats:  # pragma: no cover
    result, taps = np.empty(max(0, stop - start)), len(kernel)
    tile = np.empty(_TILE + taps)
    for done in range(0, len(result), _TILE):
        sums = result[done : done + _TILE]
        first, needed = start + done - taps // 2, len(sums) + taps - 1
        if first >= 0 and first + needed <= len(values):
            source = values[first:]
        else:
            source = tile
            for index in range(needed):
                nearest = min(max(first + index, 0), len(values) - 1)
                tile[index] = values[nearest] if keep_edge or nearest == first + index else 0.0
        for index in range(len(sums)):
            sums[index] = 0.0
        # Four taps that lie one vector apart, so that neighbouring sums share what they load.
        for group in range(taps // 16 * 4):
            tap = group // 4 * 16 + group % 4
            at, k = source[tap:], kernel[taps - 13 - tap :]
            k0, k1, k2, k3 = k[12], k[8], k[4], k[0]
            for index in range(len(sums)):
                total = sums[index] + k0 * at[index] + k1 * at[index + 4]
                sums[index] = total + k2 * at[index + 8] + k3 * at[index + 12]
        for tap in range(taps // 16 * 16, taps):
            at, k0 = source[tap:], kernel[taps - 1 - tap]
            for index in range(len(sums)):
                sums[index] += k0 * at[index]
    return result


def summed_power(rows: Floats) -> Floats:
    """The squared sizes of the rows' spectra, added up."""
    parts = rfft(rows).view(np.float64)
    squares: Floats = np.einsum("ij,ij->j", parts, parts)
    return squares[::2] + squares[1::2]


def plain(values: Floats) -> Floats:
    """In the one layout that kernels are compiled for: contiguous and writable float64."""
    if values.flags.carray and values.dtype == np.float64:
        return values
    return np.array(values, dtype=np.float64, order="C")
