"""Which runs are passages of the same lorry, and how fast each was."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.rollover.annex import ACCURACY, CRAWL, Check, SpeedClass, speed_class
from processing.rollover.responses import Passage
from processing.runs import Lorry, pattern_error

_OTHER_LORRY = 0.35
"""A misfit in the times between axles that even an unsteady crawl does not explain."""


@dataclass(frozen=True, eq=False)
class Timed:
    passage: Passage
    measured_kmh: float | None = None
    """From the lorry's wheelbase or the sensors' spacing, or else in proportion to other runs."""
    fault: str | None = None

    @property
    def speed_kmh(self) -> float | None:
        return self.passage.run.stated_kmh or self.measured_kmh

    @property
    def sequence(self) -> SpeedClass | None:
        return speed_class(self.speed_kmh) if self.speed_kmh else None

    @property
    def best_kmh(self) -> float:
        """For turning distances into times: a stated speed may be only the nominal one."""
        speed_kmh = self.measured_kmh or self.speed_kmh
        assert speed_kmh
        return speed_kmh


def time_passages(passages: Sequence[Passage], lorry: Lorry) -> list[Timed]:
    counts = Counter(len(passage.times_s) for passage in passages if len(passage.times_s) > 1)
    count = lorry.axle_count or (counts.most_common(1)[0][0] if counts else 2)
    whole = [passage for passage in passages if len(passage.times_s) == count > 1]
    pattern = list(lorry.spacings_m)
    if whole and not pattern:
        pattern = np.median([np.diff(p.times_s) / p.duration_s for p in whole], axis=0).tolist()
    alike = [p for p in whole if pattern_error(p.times_s, pattern) <= _OTHER_LORRY]
    wheelbase_m = sum(lorry.spacings_m) or _wheelbase_m(alike)

    timed = []
    for passage in passages:
        measured_kmh, fault = passage.lane_kmh, None
        if passage not in whole:
            fault = f"it shows {len(passage.times_s)} axles, not the lorry's {max(count, 2)}"
        elif passage not in alike:
            fault = "its axles are not spaced like the lorry's, or its speed was not steady"
        elif wheelbase_m and (lorry.spacings_m or not measured_kmh):
            measured_kmh = wheelbase_m / passage.duration_s * 3.6
        if not (fault or measured_kmh or passage.run.stated_kmh):
            fault = "its speed is neither stated nor measurable"
        timed.append(Timed(passage, measured_kmh, fault))
    return timed


def _wheelbase_m(passages: Sequence[Passage]) -> float | None:
    """From the runs at speed, since a crawl is often stated as 5 km/h whatever it was."""
    lengths = [
        speed_kmh / 3.6 * passage.duration_s
        for passage in passages
        if (speed_kmh := passage.lane_kmh or passage.run.stated_kmh)
        and speed_class(speed_kmh) is not CRAWL
    ]
    return statistics.median(lengths) if lengths else None


def check_stated_speeds(timed: Sequence[Timed], notes: list[str]) -> list[Check]:
    """A run that is filed under the wrong speed spoils the reference or the count."""
    wrong, compared = [], 0
    for one in timed:
        stated, measured = one.passage.run.stated_kmh, one.measured_kmh
        if one.fault or not stated or not measured:
            continue
        compared += 1
        if abs(measured / stated - 1) <= ACCURACY:
            continue
        finding = f"{one.passage.run.name} is stated as {stated:g} km/h but shows {measured:.1f}"
        if speed_class(measured) != one.sequence:
            wrong.append(finding)
        elif one.sequence is not CRAWL:
            notes.append(f"{finding}.")
    finding = "; ".join(wrong) or "each run's axle times fit the sequence it is stated for"
    return [Check("Stated speeds", "C.8.1", not wrong, finding)] if compared else []
