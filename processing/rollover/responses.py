"""How far each gauge of the tested beam swings under each axle of one run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import resample_poly

from model.arrays import Floats
from processing.filters import convolve, low_pass
from processing.lanes import LaneSetup, measure_lane
from processing.modes import Mode, find_modes
from processing.runs import Run, screened
from processing.traces import Trace, centre

_REACH_M = 0.6
"""A wheel loads the gauge within this distance of it: half of a tandem's spacing."""
_RING_S = 0.25
"""How long after an axle its rebound is sought, unless the next axle comes first."""
_CRAWL_WAVELENGTH_M = 0.04
"""Nothing shorter survives a tyre's print. Left in, noise would raise the reference."""
_FELT = 6.0
"""Standard deviations of noise. A loose gauge must not pass for a beam that takes no load."""
_UPSAMPLING = 8
"""At ten samples a period, the nearest sample can miss a crest by 5 %."""


class Unusable(Exception):
    """A run gives no figures; the text says why."""


@dataclass(frozen=True, eq=False)
class Passage:
    """A run with its axles found."""

    run: Run
    times_s: tuple[float, ...]
    lane_kmh: float | None
    """From the delay between sensors."""
    vertical: tuple[Trace | None, ...]
    horizontal: tuple[Trace | None, ...]
    """A gauge that never moves is None."""

    @property
    def duration_s(self) -> float:
        return self.times_s[-1] - self.times_s[0]


@dataclass(frozen=True, eq=False)
class Swings:
    """One row per gauge and one column per axle; sizes, whatever the gauge's polarity."""

    peaks: Floats
    rebounds: Floats


def find_passage(run: Run, spacing_m: float | None) -> Passage:
    rows = np.array([screened(row, run.rate_hz) for row in run.lane])
    axles = measure_lane(rows, run.rate_hz, LaneSetup(spacing_m)).axles
    speeds = [axle.speed_kmh for axle in axles if axle.speed_kmh]
    vertical = [rows[0], *([] if run.support is None else [screened(run.support, run.rate_hz)])]
    return Passage(
        run,
        tuple(axle.sample / run.rate_hz for axle in axles),
        float(np.median(speeds)) if speeds else None,
        tuple(centre(row, run.rate_hz) for row in vertical),
        tuple(centre(screened(row, run.rate_hz), run.rate_hz) for row in run.horizontal),
    )


def modes_of(trace: Trace | None) -> tuple[Mode, ...]:
    if trace is None:
        return ()
    return find_modes(np.where(trace.missing, np.nan, trace.values), trace.rate_hz)


def measure_swings(
    traces: Sequence[Trace | None],
    times_s: Sequence[float],
    speed_kmh: float,
    *,
    crawl: bool = False,
    either_way: bool = False,
) -> Swings:
    """`either_way` is for horizontal load: a driven axle pushes the other way than a towed one."""
    speed_ms = speed_kmh / 3.6
    kind = "horizontal" if either_way else "vertical"
    sizes = np.zeros((2, len(traces), len(times_s)))
    for row, trace in enumerate(traces):
        if trace is None:
            raise Unusable(f"a {kind} gauge gives no signal")
        cutoff = speed_ms / _CRAWL_WAVELENGTH_M / trace.rate_hz
        values = convolve(trace.values, low_pass(cutoff)) if crawl else trace.values
        for column in range(len(times_s)):
            start, loaded, stop = _span(times_s, column, speed_ms, trace.rate_hz)
            if start < 0 or stop > len(values) or trace.missing[start:stop].any():
                raise Unusable(f"samples are missing, clipped or faulty under axle {column + 1}")
            fine = resample_poly(values[start:stop], _UPSAMPLING, 1, window=("kaiser", 8.0))
            under_load = fine[: (loaded - start) * _UPSAMPLING]
            lean = under_load.max() + under_load.min() if either_way else under_load.sum()
            sign = math.copysign(1.0, lean)
            top = int((sign * under_load).argmax())
            sizes[:, row, column] = sign * fine[top], max(0.0, (-sign * fine[top:]).max())
        if sizes[0, row].min() <= 0 or sizes[0, row].max() < _FELT * trace.noise_of(values):
            raise Unusable(f"a {kind} gauge shows only noise")
    return Swings(sizes[0], sizes[1])


def _span(
    times_s: Sequence[float], index: int, speed_ms: float, rate_hz: float
) -> tuple[int, int, int]:
    """The samples at which an axle's load starts and ends, and at which its rebound is over."""
    at_s = times_s[index]
    before_s = at_s - times_s[index - 1] if index else math.inf
    after_s = times_s[index + 1] - at_s if index + 1 < len(times_s) else math.inf
    reach_s = _REACH_M / speed_ms
    return (
        math.floor((at_s - min(reach_s, before_s / 2)) * rate_hz),
        math.ceil((at_s + min(reach_s, after_s / 2)) * rate_hz) + 1,
        math.ceil((at_s + min(max(reach_s, _RING_S), 0.7 * after_s)) * rate_hz) + 1,
    )


def pulse_length_m(passage: Passage, speed_kmh: float) -> float:
    """The shortest travel over which an axle loads the first gauge by half its peak or more."""
    trace = passage.vertical[0]
    assert trace is not None
    counts = []
    for index in range(len(passage.times_s)):
        start, loaded, _ = _span(passage.times_s, index, speed_kmh / 3.6, trace.rate_hz)
        sizes = np.abs(trace.values[max(start, 0) : loaded])
        counts.append(int((sizes >= sizes.max() / 2).sum()))
    return min(counts) / trace.rate_hz * speed_kmh / 3.6
