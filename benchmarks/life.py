"""Is damage right with gaps in the record, and does the range hold the true life? Simulated data.

Each run is a road of its own: lorries by the local hour, with quiet nights and weekends, holidays,
seasons, growth, and days and weeks that differ by chance. The forecast sees part of its hours. The
truth is the whole of its traffic, from installation to the day on which Miner's sum reaches 1.

    python benchmarks/life.py
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from lifecycle.forecast import Premises, Record, from_record
from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US, to_us
from model.lorries import FLM4
from processing.curves import Curve
from processing.rainflow import Cycles

ZONE, CURVE = ZoneInfo("Europe/Amsterdam"), Curve(71, 1.15)
EPOCH_US = to_us(datetime(2020, 1, 1, tzinfo=UTC))
YEAR_H, YEAR_D = 8766, 365.25
DAYS_AHEAD = 150 * 365
NO_SPREADS = {"stress_spread": 0.0, "growth_spread": 0.0, "history_spread": 0.0}

# Not the shape of the forecast's prior. Each road raises them to a power from 0 (even) to 1.4.
BY_HOUR = np.array(
    [2, 2, 2, 3, 6, 12, 16, 15, 15, 16, 16, 16, 16, 16, 16, 15, 13, 11, 9, 7, 5, 4, 3, 2]
)
BY_DAY = np.array([1, 1.04, 1.04, 1.05, 0.97, 0.33, 0.16])
HOLIDAYS = (1, 100, 103, 117, 141, 152, 359, 360)  # Days of the year with a Sunday's traffic.
LOAD_FACTORS = np.array([0.5, 0.7, 0.85, 1.0, 1.15, 1.3, 1.6])
LOAD_SHARES = np.array([0.15, 0.2, 0.22, 0.25, 0.12, 0.05, 0.01])
SHARES = np.outer([lorry.share for lorry in FLM4], LOAD_SHARES).ravel()
AXLES_KN = np.array(
    [
        np.pad(lorry.loads_kn, (0, 5 - len(lorry.loads_kn))) * factor
        for lorry in FLM4
        for factor in LOAD_FACTORS
    ]
)
MPA_PER_KN = np.linspace(0.1, 0.6, 200)
DAMAGE_PER_LORRY = CURVE.damage_per_cycle(MPA_PER_KN[:, None, None] * AXLES_KN).sum(axis=2) @ SHARES

Plan = Callable[[np.random.Generator, Ints], Floats]
"""From the local hour of the week of each hour, the seconds that are measured in it."""


@dataclass(frozen=True)
class Outcome:
    watched_error: float
    """Of the damage since the first sample, measured and filled in."""
    total_error: float
    """With the damage before monitoring."""
    rate_error: float
    too_long: bool
    """The true life is below the range."""
    too_short: bool
    width: float
    """The high end over the low end."""
    provisional: bool


def in_blocks(shortest_h: float, longest_h: float) -> Plan:
    """30 % missing. The last block is cut to fit."""

    def plan(random: np.random.Generator, of_week: Ints) -> Floats:
        seconds, missing = np.full(len(of_week), 3600.0), round(0.3 * len(of_week))
        while (left := missing - np.count_nonzero(seconds == 0)) > 0:
            length = min(round(shortest_h * (longest_h / shortest_h) ** random.random()), left)
            start = random.integers(1, len(seconds) - length)
            seconds[start : start + length] = 0
        return seconds

    return plan


def only(chosen: Callable[[Ints], Flags], seconds: float = 3600.0) -> Plan:
    return lambda random, of_week: seconds * chosen(of_week)


GAPS = in_blocks(6, 6 * 168)
WHOLE = only(lambda of_week: of_week >= 0)
SPARSE = only(lambda of_week: of_week % 2 == 0, 60)
THIN_RECORDS: dict[str, tuple[int, Plan]] = {
    "5 minutes": (1, only(lambda of_week: of_week >= 0, 300)),
    "1 hour": (1, WHOLE),
    "1 day": (24, WHOLE),
    "1 weekend": (168, only(lambda of_week: of_week >= 120)),
    "Nights of 4 weeks": (672, only(lambda of_week: (of_week + 2) % 24 < 7)),
    "1 minute in 2 hours, 2 weeks": (336, SPARSE),
    "1 week": (168, WHOLE),
    "3 months": (YEAR_H // 4, WHOLE),
    "8 months": (YEAR_H * 2 // 3, WHOLE),
}


@cache
def hours_of_week() -> Ints:
    local = pd.to_datetime(EPOCH_US + np.arange(5 * YEAR_H) * HOUR_US, unit="us", utc=True)
    local = local.tz_convert(ZONE.key)
    return np.asarray(local.day_of_week * 24 + local.hour, dtype=np.int64)


def road(random: np.random.Generator, days: Ints, even: bool) -> tuple[Floats, Floats]:
    """Traffic by hour of the week, and a factor for each day; both have a mean of about 1."""
    by_day, by_hour = (
        shape ** (0 if even else random.uniform(0, 1.4)) for shape in (BY_DAY, BY_HOUR)
    )
    week = np.outer(by_day, np.roll(by_hour, random.integers(-1, 2))).ravel()
    of_year = (days % YEAR_D).astype(int) + 1
    daily = 1 + random.uniform(0, 0.2) * np.cos(2 * np.pi * (days / YEAR_D + random.random()))
    daily *= np.where(np.isin(of_year, HOLIDAYS), by_day[6] / by_day[(days + 2) % 7], 1)
    daily *= np.where((of_year > 355) | (of_year < 4), 0.6, 1)
    daily *= np.where((of_year > 200) & (of_year < 229), 0.85, 1)
    daily *= random.lognormal(0, 0.08, len(days))
    daily *= random.lognormal(0, 0.05, len(days) // 7 + 1).repeat(7)[: len(days)]
    return week / week.mean(), daily / daily.mean()


def run(
    seed: int, hours: int, plan: Plan, *, errors: bool, spreads: bool, even: bool = False
) -> Outcome:
    """With `errors` the stress, growth and history are off as the default spreads say."""
    random = np.random.default_rng(seed)
    first = int(random.integers(YEAR_H))
    installed_day = -round(random.uniform(2, 15) * YEAR_D)
    days = np.arange(installed_day, DAYS_AHEAD)
    week, daily = road(random, days, even)
    stated = random.uniform(0, 0.03)
    stress, history, past_growth, growth = random.normal(0, [0.10, 0.25, 0.01, 0.01]) * errors
    years = (days + 0.5 - first / 24) / YEAR_D
    daily *= np.exp(years * (np.log1p(stated) + np.where(years < 0, past_growth, growth)))

    # The stress per kN is chosen for a life of 25 to 60 years at the first day's traffic.
    lorries_per_year = random.uniform(0.3e6, 2e6)
    per_lorry = 1 / random.uniform(25, 60) / lorries_per_year
    ranges = AXLES_KN * np.interp(per_lorry, DAMAGE_PER_LORRY, MPA_PER_KN)
    seen = CURVE.damage_per_cycle(ranges).sum(axis=1)
    true = CURVE.damage_per_cycle(ranges * np.exp(stress)).sum(axis=1)

    watched = np.arange(first, first + hours)
    of_week = hours_of_week()[watched]
    expected = lorries_per_year / YEAR_H * week[of_week] * daily[watched // 24 - installed_day]
    seconds = plan(random, of_week)
    counted = random.poisson(np.outer(expected * seconds / 3600, SHARES))
    missed = random.poisson(expected @ (1 - seconds / 3600) * SHARES)
    watched_damage = (counted.sum(axis=0) + missed) @ true

    # Outside the record so many lorries pass that their number needs no drawing.
    by_day = daily * week.reshape(7, 24).mean(axis=1)[(days + 2) % 7] * lorries_per_year / YEAR_D
    sums = np.append(0, np.cumsum(by_day)) * (SHARES @ true)
    edges, now = np.append(days, DAYS_AHEAD), (first + hours) / 24
    damage = np.interp(first / 24, edges, sums) * np.exp(history) + watched_damage
    end = np.interp(np.interp(now, edges, sums) + 1 - damage, sums, edges, right=np.inf)
    true_years = max(end - now, 0) / YEAR_D

    used = seconds > 0
    hours_us = EPOCH_US + watched[used] * HOUR_US
    distinct, which = np.unique(ranges.ravel(), return_inverse=True)
    cycles = Cycles(distinct, np.bincount(which, counted.sum(axis=0).repeat(5)))
    last_us = int(hours_us[-1] + seconds[used][-1] * 1e6)
    record = Record(
        hours_us, seconds[used], counted[used] @ seen, int(hours_us[0]), last_us, cycles
    )
    now_us = EPOCH_US + (first + hours) * HOUR_US
    premises = Premises(CURVE, ZONE, EPOCH_US + installed_day * DAY_US, now_us, stated)
    life = from_record(record, premises if spreads else replace(premises, **NO_SPREADS))
    low, high = (
        np.inf if bound is None else bound
        for bound in (life.remaining_years_low, life.remaining_years_high)
    )
    true_rate = lorries_per_year * (SHARES @ true) * (1 + stated) ** (hours / YEAR_H)
    return Outcome(
        watched_error=(life.damage_measured + life.damage_filled) / (watched_damage or np.nan) - 1,
        total_error=life.damage / damage - 1,
        rate_error=life.damage_per_year / true_rate - 1,
        too_long=true_years < low,
        # A true life past the end of the simulation counts as above any finite range.
        too_short=true_years > high,
        width=high / low if low else np.inf,
        provisional=life.provisional,
    )


def with_gaps(runs: int, plan: Plan = GAPS, *, errors: bool, spreads: bool) -> list[Outcome]:
    """Records of one to three years."""
    lengths = np.linspace(YEAR_H, 3 * YEAR_H, runs).astype(int).tolist()
    return [
        run(seed, hours, plan, errors=errors, spreads=spreads) for seed, hours in enumerate(lengths)
    ]


def held(outcomes: list[Outcome]) -> float:
    return float(np.mean([not (one.too_long or one.too_short) for one in outcomes]))


def range_row(name: str, outcomes: list[Outcome]) -> str:
    below, above = np.mean([(one.too_long, one.too_short) for one in outcomes], axis=0)
    width = np.quantile([one.width for one in outcomes], 0.5, method="inverted_cdf")
    return f"| {name} | {held(outcomes):.1%} | {below:.1%} | {above:.1%} | {width:.2f} |"


def damage_row(name: str, errors: list[float]) -> str:
    sizes = np.abs(errors)
    return (
        f"| {name} | {np.mean(sizes <= 0.05):.1%} | {np.mean(errors):+.1%} "
        f"| {np.quantile(sizes, 0.95):.1%} | {sizes.max():.1%} |"
    )


def milliseconds(hours: int) -> float:
    random = np.random.default_rng(0)
    hours_us = EPOCH_US + np.arange(hours) * HOUR_US
    ranges = np.geomspace(1, 100, 20_000)
    damage, cycles = random.exponential(2e-6, hours), Cycles(ranges, 1e5 * ranges**-2)
    now_us = EPOCH_US + hours * HOUR_US
    premises = Premises(CURVE, ZONE, 0, now_us, 0.01)
    times = []
    for _ in range(21):
        start = time.process_time()
        from_record(
            Record(hours_us, np.full(hours, 3e3), damage, EPOCH_US, now_us, cycles), premises
        )
        times.append(time.process_time() - start)
    return 1000 * float(np.median(times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1000, help="for each row")
    runs = parser.parse_args().runs
    exact = with_gaps(runs, errors=False, spreads=False)
    one_gap = with_gaps(runs, in_blocks(1e6, 1e6), errors=False, spreads=False)

    print("| Damage | Within 5 % | Mean error | 95th percentile | Worst |")
    for name, outcomes in (("Gaps of 6 hours to 6 weeks", exact), ("One gap", one_gap)):
        print(damage_row(f"{name}, monitored period", [one.watched_error for one in outcomes]))
        print(damage_row(f"{name}, since installation", [one.total_error for one in outcomes]))

    print("\n| Errors, spreads | Range holds | Life below | Life above | High / low |")
    print(range_row("Drawn, defaults", with_gaps(runs, errors=True, spreads=True)))
    print(range_row("None, 0", exact))
    print(range_row("None, 0, one gap", one_gap))
    print(range_row("None, defaults", with_gaps(runs, errors=False, spreads=True)))

    print(
        "\n| Record | Holds | Below | Above | High / low | Median rate error | Holds, all errors |"
    )
    for name, (hours, plan) in THIN_RECORDS.items():
        plain, drawn = (
            [run(seed, hours, plan, errors=errors, spreads=errors) for seed in range(runs)]
            for errors in (False, True)
        )
        error = np.median([one.rate_error for one in plain])
        print(f"{range_row(name, plain)} {error:+.0%} | {held(drawn):.1%} |")

    even = [run(seed, 336, SPARSE, errors=False, spreads=False, even=True) for seed in range(runs)]
    print(f"\nSparse, even traffic: mean rate error {np.mean([o.rate_error for o in even]):+.1%}")
    for years in (1, 10):
        print(f"{years * YEAR_H:,} hours, 20,000 ranges: {milliseconds(years * YEAR_H):.1f} ms")


if __name__ == "__main__":
    main()
