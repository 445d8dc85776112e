"""Rainflow counting against pyLife's four-point counter: `python benchmarks/rainflow_speed.py`.

The signal is ten minutes of a simulated centre beam at 2 kHz. pyLife has no gate, so its small
cycles are dropped afterwards. That is not timed, nor is sorting its cycles into distinct ranges,
which our time includes. pyLife gets the signal in pieces of the size that it is fastest with.
"""

from functools import partial

import numpy as np
from comparing import best_cpu_s, print_heading, print_row
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from roads import JOINT, ROADS, START_US

import jointlife
from edge.simulator import simulate
from model.arrays import Floats
from model.clock import MINUTE_US

TARGETS = {8.0: 5, 0.0: 1}
"""By gate, in microstrain."""
PIECES = (1, 4, 16, 64)


def count_with_pylife(signal: Floats, pieces: int) -> FourPointDetector:
    detector = FourPointDetector(recorder=LoopValueRecorder())
    for piece in np.array_split(signal, pieces):
        detector.process(piece)
    return detector


def agreed_cycles(signal: Floats, gate: float) -> float:
    """How many cycles both count. Stops the run if any range or count differs."""
    detector = count_with_pylife(signal, 1)
    closed = np.abs(detector.recorder.values_to - detector.recorder.values_from)
    halves = np.concatenate([closed, closed, np.abs(np.diff(detector.residuals))])
    ranges, counts = np.unique(halves[(halves >= gate) & (halves > 0)], return_counts=True)
    ours = jointlife.rainflow(signal, gate)
    if not (np.array_equal(ours.ranges, ranges) and np.array_equal(ours.counts, counts / 2)):
        raise SystemExit(f"The counts differ from pyLife's with a gate of {gate:g}.")
    return float(ours.counts.sum())


def main() -> None:
    print_heading("pyLife", "Million samples a second", "Cycles, the same in both")
    for road, traffic in ROADS.items():
        frame = simulate(JOINT, traffic, START_US, START_US + 10 * MINUTE_US).frame
        signal = np.ascontiguousarray(frame.values[frame.names.index("CB1")])
        peers = [partial(count_with_pylife, signal, pieces) for pieces in PIECES]
        for gate, target in TARGETS.items():
            cycles = agreed_cycles(signal, gate)
            own_s, *peers_s = best_cpu_s(partial(jointlife.rainflow, signal, gate), *peers)
            case = f"{road}, gate of {gate:g} microstrain" if gate else f"{road}, no gate"
            speed = f"{len(signal) / own_s / 1e6:,.0f}"
            print_row(case, min(peers_s), own_s, target, speed, f"{cycles:,.1f}")


if __name__ == "__main__":
    main()
