"""Counting a window's cycles, and joining the counts of windows without losing a cycle."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Ints
from model.summary import BINS_PER_OCTAVE, Tally
from processing.curves import Curve
from processing.rainflow import Cycles, close_cycles, half_cycles

BREAK = Tally(residue=np.array([np.nan]))
"""Joined between two tallies, it keeps the step from one to the other from being a cycle."""


def count(microstrain: Floats, gate: float, breaks: Sequence[int] = ()) -> Tally:
    """Each break is the index of the first sample of a new chain."""
    return _from_chains(np.split(microstrain, sorted(breaks)), gate, [])


def join(tallies: Sequence[Tally]) -> Tally:
    """Tallies in time order, as if their samples had been counted in one go."""
    residue = np.concatenate([np.empty(0), *(tally.residue for tally in tallies)])
    chains = np.split(residue, np.flatnonzero(np.isnan(residue)))
    return _from_chains(chains, max((tally.gate for tally in tallies), default=0.0), tallies)


def cycles(tally: Tally) -> Cycles:
    """All cycles in microstrain, with what is still open as half cycles."""
    bins, halves = _add(
        [(tally.bins, tally.halves), _bin(half_cycles(tally.residue, tally.gate), 1)]
    )
    return Cycles(np.exp2(bins / BINS_PER_OCTAVE), halves / 2)


def stress_cycles(tally: Tally, e_mpa: float) -> Cycles:
    counted = cycles(tally)
    return Cycles(counted.ranges * 1e-6 * e_mpa, counted.counts)


def damage(tally: Tally, curve: Curve, e_mpa: float) -> float:
    counted = stress_cycles(tally, e_mpa)
    return curve.damage(counted.ranges, counted.counts)


def _from_chains(chains: Sequence[Floats], gate: float, earlier: Sequence[Tally]) -> Tally:
    parts = [(tally.bins, tally.halves) for tally in earlier]
    residues = []
    for chain in chains:
        closed, residue = close_cycles(chain, gate)
        parts.append(_bin(closed, 2))
        residues.append(residue)
    # A chain with a break at both ends can never close, which keeps the residue short.
    parts += [_bin(half_cycles(residue, gate), 1) for residue in residues[1:-1]]
    ends = residues if len(residues) == 1 else [residues[0], BREAK.residue, residues[-1]]
    return Tally(*_add(parts), np.concatenate(ends), gate)


def _bin(ranges: Floats, halves_each: int) -> tuple[Ints, Ints]:
    bins = np.rint(np.log2(ranges) * BINS_PER_OCTAVE).astype(np.int64)
    return bins, np.full(len(bins), halves_each, np.int64)


def _add(parts: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    listed, halves = (np.concatenate(column) for column in zip(*parts, strict=True))
    if len(listed) > BINS_PER_OCTAVE and np.ptp(listed) < 8 * len(listed):  # Faster than sorting.
        lowest = listed.min()
        sums = np.bincount(listed - lowest, halves)
        return np.flatnonzero(sums) + lowest, sums[sums > 0].astype(np.int64)
    bins, which = np.unique(listed, return_inverse=True)
    return bins, np.bincount(which, halves, len(bins)).astype(np.int64)
