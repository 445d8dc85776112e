"""Is a 5 % drop in frequency flagged within a day, and a change of season not? Simulated data.

Each run takes a simulated joint through half a year, from one season into its opposite. Every
reading is the strongest mode of one screened minute of CB1. The tracker is asked after each day,
with only the readings up to then. At three instants a copy of the joint loses 5 % of its
frequency, and the tracker is asked after each reading.

    python benchmarks/change.py
"""

import argparse
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from edge.simulator import Fault, Joint, Traffic, simulate, two_modes
from model.clock import DAY_US, HOUR_US, MINUTE_US, to_us
from processing.change import Change, Feature, track
from processing.modes import find_modes
from processing.quality import screen

DAYS = 182
DROP_DAYS = (10, 91, 178)
WAIT_US = 3 * DAY_US
# First month, frequency, damping, and the share by which the frequency moves per degC.
RUNS = (
    (1, 131.9, 0.095, -0.001),
    (4, 92.0, 0.025, -0.002),
    (7, 180.0, 0.05, -0.001),
    (10, 75.0, 0.06, -0.001),
    (1, 155.0, 0.04, -0.002),
    (7, 131.9, 0.095, -0.002),
)


def measure(joint: Joint, traffic: Traffic, times_us: np.ndarray) -> np.ndarray:
    found = []
    for start_us in times_us.tolist():
        strain = simulate(joint, traffic, start_us, start_us + MINUTE_US).frame.values[0]
        modes = find_modes(screen(strain, joint.rate_hz).steady, joint.rate_hz)
        found.append(modes[0].frequency_hz if modes else np.nan)
    return np.array(found)


def verdict(
    joint: Joint, times_us: np.ndarray, readings: np.ndarray, count: int, thermometer: bool
) -> Change | None:
    """What the tracker says after `count` readings, with a thermometer good to half a degree."""
    errors_c = np.random.default_rng(0).normal(0 if thermometer else np.nan, 0.5, count)
    temperatures_c = joint.temperatures_c(times_us[:count]) + errors_c
    return track(Feature.FREQUENCY, times_us[:count], readings[:count], temperatures_c).change


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every-hours", type=int, default=4, choices=(1, 2, 3, 4, 6))
    per_day = 24 // parser.parse_args().every_hours
    false_days = {True: 0, False: 0}
    delays_h: dict[bool, list[float]] = {True: [], False: []}

    for seed, (month, frequency_hz, damping, slope) in enumerate(RUNS):
        joint = Joint(modes=two_modes(frequency_hz, damping), frequency_share_per_degc=slope)
        traffic = Traffic(seed=seed)
        start_us = to_us(datetime(2025, month, 20, tzinfo=UTC))
        times_us = start_us + np.arange(DAYS * per_day) * DAY_US // per_day
        healthy = measure(joint, traffic, times_us)
        for thermometer in false_days:
            false_days[thermometer] += sum(
                verdict(joint, times_us, healthy, day * per_day, thermometer) is not None
                for day in range(1, DAYS + 1)
            )
        for day in DROP_DAYS:
            drop_us = (
                start_us + day * DAY_US + int(np.random.default_rng([seed, day]).integers(DAY_US))
            )
            after = np.flatnonzero((times_us >= drop_us) & (times_us < drop_us + WAIT_US))
            damaged = replace(joint, faults=(Fault(drop_us, frequency_factor=0.95),))
            readings = np.r_[healthy[: after[0]], measure(damaged, traffic, times_us[after])]
            for thermometer, delays in delays_h.items():
                flagged = (
                    (times_us[at] - drop_us) / HOUR_US
                    for at in after
                    if verdict(joint, times_us, readings, at + 1, thermometer)
                )
                delays.append(next(flagged, np.inf))
        swing = abs(slope) * np.ptp(joint.temperatures_c(times_us))
        print(
            f"{frequency_hz:g} Hz from month {month}: weather moves it by {swing:.1%}; "
            f"{np.isfinite(healthy).mean():.0%} of the minutes gave a mode",
            flush=True,
        )

    for thermometer, delays in delays_h.items():
        print(
            f"{'With' if thermometer else 'Without'} temperature: "
            f"{sum(delay <= 24 for delay in delays)} of {len(delays)} drops flagged within a day "
            f"(median {np.median(delays):.0f} h, longest {max(delays):.0f} h); "
            f"{false_days[thermometer]} of {len(RUNS) * DAYS} healthy days flagged"
        )


if __name__ == "__main__":
    main()
