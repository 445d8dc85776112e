"""How well slide path and faults of movement are found, on simulated bearings.

Run as `python benchmarks/bearings.py`. The years come from a model of their own, rougher than the
product's simulator: random weather, a thermometer in the air, two time constants and friction.
"""

import argparse
import time
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter

from edge.simulator import Bearing, Traffic, simulate_bearing
from lifecycle.movement.findings import DRIFT_LIMIT_MM
from lifecycle.movement.tracks import SEIZED_UNDER
from model.arrays import Floats, Ints
from model.clock import DAY_US, MINUTE_US, SECOND_US, window_us
from model.frame import Column, Frame
from processing.movement import courses, faults
from processing.movement.paths import find_levels, find_path
from processing.movement.thermal import find_response
from processing.window import analyse_window

START_US = 20_000 * DAY_US
_A_DAY = 144
_FIRST_SEED = 1000
"""The thresholds were chosen on lower seeds."""
SHAPES = ("sine", "daily and fast sine", "triangle", "pulses", "wandering sine", "random pulses")
NOISES = ("half", "slight", "quantised")
"""Noise that adds half to the summed steps; a fifth of that; and the latter in steps of 0.1 mm."""
CYCLES = (8, 10, 12.7, 20, 31.4, 60, 200, 1000)
RECORDS = (
    (100, 120),
    (10, 600),
    (1, 3600),
    (0.1, 21_600),
    (1 / 60, 259_200),
    (1 / 3600, 5_184_000),
)
"""Rates in Hz, and how many seconds are read at each."""


@dataclass(frozen=True, eq=False)
class Year:
    times_us: Ints
    slide_mm: Floats
    air_c: Floats


def rough_year(seed: int, fault: str | None = None, from_day: int = 0, days: int = 365) -> Year:
    """Every ten minutes. A fault is `half`, `stick-slip` or `walking` (0.5 mm a day)."""
    random = np.random.default_rng(seed)
    day = np.arange(days * _A_DAY) / _A_DAY

    def lagged(values: Floats, hours: float) -> Floats:
        keep = np.exp(-24 / _A_DAY / hours)
        return lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]

    season = np.cos(2 * np.pi * (day / 365 + random.uniform()))
    sun = np.interp(day, np.arange(days), random.uniform(0.15, 1.7, days)) * (3.5 + 2 * season)
    spells = lfilter([1], [1, -0.998], random.normal(0, 0.2, len(day)))
    swing = np.cos(2 * np.pi * (day - 0.6)) + 0.25 * np.cos(4 * np.pi * (day - 0.55))
    air_c = 10 + 8 * season + sun * swing + lagged(spells, 1)
    quick = random.uniform(0.6, 1)
    deck_c = quick * lagged(air_c, random.uniform(0.5, 5)) + (1 - quick) * lagged(air_c, 30)
    deck_c += random.uniform(0, 0.2) * sun * swing.clip(min=0)
    slope = random.uniform(0.4, 1.5) * random.choice([-1, 1])
    free_mm, faulty = slope * deck_c, day >= from_day

    slide_mm, at = np.empty(len(day)), free_mm[0]
    play_mm = random.uniform(0, 0.25) * abs(slope)
    for index, free in enumerate(free_mm.tolist()):
        if fault == "stick-slip" and faulty[index]:
            at = free if abs(free - at) > 1.5 * abs(slope) else at
        else:
            at = min(max(at, free - play_mm), free + play_mm)
        slide_mm[index] = at
    if fault == "half":
        slide_mm[faulty] = (slide_mm[faulty] + slide_mm[faulty][0]) / 2
    if fault == "walking":
        slide_mm += 0.5 * (day - from_day).clip(min=0)
    return Year(
        START_US + np.arange(len(day)) * 10 * MINUTE_US,
        (slide_mm + random.normal(0, 0.02, len(day))).round(2),
        (air_c + random.normal(0, 0.15, len(day))).round(1),
    )


def found_on(year: Year, day: int, every: int = 1) -> set[str]:
    """The faults reported at the end of a day, from every so-manieth reading."""
    so_far = slice(0, (day + 1) * _A_DAY, every)
    slide, air = (
        find_levels(courses.levels_only(year.times_us[so_far], each[so_far], 1 / 600 / every), ())
        for each in (year.slide_mm, year.air_c)
    )
    found = {"stick-slip": faults.find_stick_slip(slide, 0)}
    response = find_response(slide, air, 0)
    if response and response.daily_slope and response.slope:
        shares = faults.movement_shares(response, response.daily_slope)
        found["half"] = faults.find_seizure(*shares, SEIZED_UNDER)
        if not found["half"]:
            found["walking"] = faults.find_drift(response, response.slope, DRIFT_LIMIT_MM)
    return {kind for kind, spell in found.items() if spell}


def measured(frame: Frame) -> tuple[float, bool]:
    """The path in mm through the same windows as the live system, and whether it is in doubt."""
    parts, spikes = [], 0
    for piece in frame.cut(span_us := window_us(frame.rate_hz)):
        start_us = piece.first_us - piece.first_us % span_us
        window = analyse_window([frame], start_us, start_us + span_us, {}, ())
        parts.append(window.channels["slide"].course)
        spike = window.channels["slide"].faults.get("spike")
        spikes += spike.count if spike else 0
    path = find_path(courses.concatenate(parts), ())
    return float(path.total.sum()), path.in_doubt or path.frequent_leaps(spikes) > 0


def wave(shape: str, rate_hz: float, count: int, cycle: float, seed: int) -> Floats:
    """One of `SHAPES`, in mm, with so many readings a cycle."""
    random = np.random.default_rng(seed)
    cycles = np.arange(count) / cycle + random.uniform()
    if shape == "wandering sine":
        knots = np.arange(0, cycles[-1] + 5, 5)
        cycles = np.cumsum(np.interp(cycles, knots, random.uniform(0.8, 1.2, len(knots)))) / cycle
    if shape == "random pulses":
        starts = np.cumsum(random.uniform(0.5, 1.5, 2 * int(cycles[-1]) + 4)) - 1.5
        since = cycles - starts[np.searchsorted(starts, cycles, "right") - 1]
        return 4 * np.sin(np.pi * (since / 0.4).clip(max=1)) ** 2
    if shape == "pulses":
        return 4 * np.sin(np.pi * (cycles % 1 / max(0.1, 3 / cycle)).clip(max=1))
    if shape == "triangle":
        return 8 * np.abs(cycles % 1 - 0.5)
    daily = 7 * np.sin(2 * np.pi * (np.arange(count) / rate_hz / 86_400 + random.uniform()))
    return 2 * np.sin(2 * np.pi * cycles) + daily * (shape == "daily and fast sine")


def noisy_wave(
    shape: str, rate_hz: float, seconds: int, cycle: float, noise: str, seed: int = 0
) -> tuple[Frame, float]:
    """With one of `NOISES`, and its true path."""
    count = round(seconds * rate_hz)
    clean = wave(shape, rate_hz, count, cycle, seed)
    true_mm = float(np.abs(np.diff(clean)).sum())
    white = np.random.default_rng([seed, 1]).normal(size=count)
    sigma = brentq(lambda s: np.abs(np.diff(clean + s * white)).sum() - 1.5 * true_mm, 0, 100)
    values = clean + sigma * white * (1 if noise == "half" else 0.2)
    values = values.round(1 if noise == "quantised" else 4)
    times_us = START_US + np.rint(np.arange(count) / rate_hz * SECOND_US).astype(np.int64)
    return Frame((Column("slide", "mm"),), rate_hz, times_us, values[None]), true_mm


def noisy_bearing(rate_hz: float, seconds: int, seed: int) -> tuple[Frame, float]:
    """With as much noise as makes the summed steps 1.5 times the true path, and that path."""
    traffic = Traffic(pattern=False, seed=seed) if rate_hz >= 5 else None
    start_us = START_US + seed * 37 * DAY_US
    made = simulate_bearing(Bearing(), start_us, start_us + seconds * SECOND_US, rate_hz, traffic)
    true_mm = float(np.abs(np.diff(made.slide_mm)).sum())
    noise = np.random.default_rng(seed).normal(size=len(made.slide_mm))
    sigma = 1e-6
    while np.abs(np.diff(made.slide_mm + sigma * noise)).sum() < 1.5 * true_mm:
        sigma *= 1.02
    values = (made.slide_mm + sigma * noise)[None]
    return Frame(made.frame.columns[:1], rate_hz, made.frame.times_us, values), true_mm


def _paths(runs: int) -> None:
    print("Slide path under noise that would add half: error, least / median / most")
    for name, rate_hz, seconds in (
        ("100 Hz, 10 min", 100, 600),
        ("10 Hz, 1 h", 10, 3600),
        ("1 Hz, 1 day", 1, 86_400),
        ("each minute, 30 days", 1 / 60, 30 * 86_400),
        ("each 10 minutes, 30 days", 1 / 600, 30 * 86_400),
        ("each hour, 30 days", 1 / 3600, 30 * 86_400),
    ):
        cases = [noisy_bearing(rate_hz, seconds, seed) for seed in range(runs)]
        errors = np.quantile([measured(f)[0] / mm - 1 for f, mm in cases], [0, 0.5, 1])
        print(f"  {name:26}", " / ".join(f"{error:+.1%}" for error in errors))


def _waves(seed: int) -> None:
    print("Slide path of waves: within 5 %, beyond it with a note, and without; least / most error")
    for shape, noise in product(SHAPES, NOISES):
        errors, noted = [], []
        for index, (record, cycle) in enumerate(product(RECORDS, CYCLES)):
            frame, true_mm = noisy_wave(shape, *record, cycle, noise, seed + index)
            path_mm, in_doubt = measured(frame)
            errors.append(path_mm / true_mm - 1)
            noted.append(in_doubt)
        off = np.abs(errors) > 0.05
        print(
            f"  {shape:20} {noise:10} {(~off).sum():2} ({(~off & noted).sum():2} with a note)"
            f" {(off & noted).sum():2} {(off & ~np.array(noted)).sum():2} "
            f" {min(errors):+.1%} / {max(errors):+.1%}; most without a note"
            f" {np.abs(errors)[~np.array(noted)].max():.1%}"
        )


def _faults(runs: int) -> None:
    for name, every in (("each 10 minutes", 1), ("each hour", 6)):
        print(f"Read {name}")
        alarms = []
        for seed in range(_FIRST_SEED, _FIRST_SEED + runs):
            year = rough_year(seed)
            # Whatever begins lasts five days at least, so this misses none.
            alarms.append(set().union(*(found_on(year, d, every) for d in range(4, 365, 5))))
        print(
            f"  healthy years with a finding: {sum(map(bool, alarms))} of {runs}",
            *filter(None, alarms),
        )
        for fault, longest in (("half", 14), ("stick-slip", 21), ("walking", 45)):
            waits = []
            for seed in range(_FIRST_SEED, _FIRST_SEED + runs):
                day = 30 + seed * 53 % 250
                year = rough_year(seed, fault, day, day + longest)
                seen = (n + 1 for n in range(longest) if fault in found_on(year, day + n, every))
                waits.append(next(seen, np.inf))
            print(
                f"  {fault}: found in {np.isfinite(waits).sum()} of {runs}; days, median "
                f"{np.median(waits):g}, most {max(waits):g}; "
                f"within 7: {np.less_equal(waits, 7).sum()}"
            )


def _speed() -> None:
    year, began = rough_year(0), time.process_time()
    found_on(year, 364)
    print(f"Judging a year of 10-minute readings: {time.process_time() - began:.2f} s of one core")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    count = parser.parse_args().runs
    _paths(min(count, 10))
    _waves(_FIRST_SEED)
    _faults(count)
    _speed()
