"""The analysis of a window against a plain script: `python benchmarks/window_speed.py`.

A window is a minute of a simulated joint at 2 kHz: three centre beams, a horizontal gauge and an
accelerometer. The script finds the peaks of each beam with SciPy and counts the cycles of each
strain gauge with the `rainflow` package. It gets the minute alone, as arrays. jointlife gets
frames of a second with both margins, twice as many samples, and also screens every channel,
finds its modes, and weighs axles and vehicles. Times are the mean of three windows.
"""

from functools import partial

import numpy as np
import rainflow
from comparing import best_cpu_s, print_heading, print_row
from roads import JOINT, ROADS, START_US
from scipy.signal import find_peaks

from edge.simulator import Traffic, simulate
from edge.simulator.joint import BEAMS
from model import wire
from model.clock import MARGIN_US, MINUTE_US, SECOND_US
from model.frame import Frame
from model.site import DEFAULT_GATE_MICROSTRAIN
from processing import tally
from processing.window import LanePlan, analyse_packed, analyse_window

TARGET = 10
WINDOWS = 3
SPACING_M = JOINT.beam_width_m + JOINT.gap_m
LANES = [LanePlan("joint", "lane", BEAMS, SPACING_M, JOINT.sensitivity * SPACING_M, "H1")]


def plain_script(minute: Frame) -> tuple[dict[str, int], dict[str, float]]:
    """The number of peaks on each beam, and the sum of cubed ranges of each strain gauge."""
    peaks, cubes = {}, {}
    for name in (*BEAMS, "H1"):
        strain = minute.values[minute.names.index(name)]
        if name in BEAMS:
            found, _ = find_peaks(strain - np.median(strain), height=10, prominence=10, distance=60)
            peaks[name] = len(found)
        # The package takes half as long again over an array as over a list.
        cycles = rainflow.count_cycles(strain.tolist())
        cubes[name] = sum(n * size**3 for size, n in cycles if size >= DEFAULT_GATE_MICROSTRAIN)
    return peaks, cubes


def measure(traffic: Traffic, start_us: int) -> list[float]:
    """Seconds for the script, for frames and for payloads; then the number of axles."""
    stop_us = start_us + MINUTE_US
    whole = simulate(JOINT, traffic, start_us - MARGIN_US, stop_us + MARGIN_US).frame
    minute = whole.select((whole.times_us >= start_us) & (whole.times_us < stop_us))
    payloads = [wire.encode(frame) for frame in whole.cut(SECOND_US)]
    frames = [wire.decode(payload) for payload in payloads]
    from_frames = partial(analyse_window, frames, start_us, stop_us, {}, LANES)
    from_payloads = partial(analyse_packed, payloads, start_us, stop_us, {}, LANES)

    result = from_payloads()
    for name, cubes in plain_script(minute)[1].items():
        cycles = tally.cycles(result.channels[name].tally)
        if not np.isclose(cycles.counts @ cycles.ranges**3, cubes, rtol=1e-3):
            raise SystemExit(f"The cycles of {name} differ from the script's.")
    seconds = best_cpu_s(partial(plain_script, minute), from_frames, from_payloads, rounds=7)
    return [*seconds, len(result.lanes[0].axles)]


def main() -> None:
    print_heading("Plain script", "With decoding, ms", "Axles a window")
    for road, traffic in ROADS.items():
        each = [measure(traffic, START_US + index * MINUTE_US) for index in range(WINDOWS)]
        peer_s, own_s, packed_s, axles = np.mean(each, axis=0)
        print_row(road, peer_s, own_s, TARGET, f"{packed_s * 1e3:.1f}", f"{axles:.0f}")


if __name__ == "__main__":
    main()
