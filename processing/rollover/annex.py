"""What annex C of EAD 120109-00-0107 asks of a test, and the checks of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from processing.runs import Lorry

MIN_RUNS = 3
"""At each speed (C.7.2)."""
SAMPLES_PER_PERIOD = 10
"""Of the highest relevant natural frequency; the lower end of 10 to 15 (C.6.2)."""
SAMPLES_PER_LOADING = 10
"""C.6.2."""
ACCURACY = 0.05
"""Of speeds and strains (C.8.1, C.8.2)."""
TEMPERATURES_C = (5.0, 35.0)
"""C.6.1."""
NO_AMPLIFICATION = 1.05
"""A factor up to this counts as 1 (C.9.2)."""
NO_UPSWING = 0.02
"""A rebound under this share of the static response counts as none (C.9.2)."""


@dataclass(frozen=True)
class SpeedClass:
    """One of the annex's sequences (table C.7.2)."""

    number: int
    above_kmh: float
    up_to_kmh: float
    required: bool = True

    @property
    def label(self) -> str:
        low = f"{self.above_kmh:g}" if self.above_kmh else "up"
        return f"{low} to {self.up_to_kmh:g} km/h"

    def resonant_kmh(self, axle_spacing_m: float, frequency_hz: float) -> tuple[float, ...]:
        """The speeds at which the next axle arrives a whole number of periods later (C.7.2)."""
        fastest = axle_spacing_m * frequency_hz * 3.6
        periods = range(math.ceil(fastest / self.up_to_kmh), math.ceil(fastest / self.above_kmh))
        return tuple(fastest / count for count in reversed(periods))


CRAWL = SpeedClass(1, 0, 5)
AT_SPEED = (
    SpeedClass(2, 40, 60),
    SpeedClass(3, 60, 80),
    SpeedClass(4, 80, 100),
    # Not in the table, but the formulas below it allow a run at up to 120 km/h.
    SpeedClass(5, 100, 120, required=False),
)


def speed_class(speed_kmh: float) -> SpeedClass | None:
    # A lorry that is driven at 5 km/h measures a little more every other time.
    if speed_kmh <= CRAWL.up_to_kmh * (1 + ACCURACY):
        return CRAWL
    return next((one for one in AT_SPEED if one.above_kmh < speed_kmh <= one.up_to_kmh), None)


@dataclass(frozen=True)
class Conditions:
    """What the tester knows. All of it is optional."""

    lorry: Lorry = field(default_factory=Lorry)
    spacing_m: float | None = None
    """Between the lane's sensors."""
    frequencies_hz: tuple[float, ...] = ()
    """The natural frequencies that were determined before the test (C.7.1)."""
    wheel_print_m: float | None = None
    contact_m: float | None = None
    """The length of one contact surface of the joint, in the direction of traffic."""
    modulus_ratio: float | None = None
    """Horizontal over vertical section modulus, which turns a ratio of strains into moments."""
    air_c: float | None = None


@dataclass(frozen=True)
class Check:
    name: str
    clause: str
    passed: bool | None
    """None where the tester did not state what it takes, and the figures do not rest on it."""
    finding: str


def check_run_counts(classes: Sequence[SpeedClass | None]) -> list[Check]:
    return [
        Check(
            f"Runs at {one.label}",
            "C.7.2",
            classes.count(one) >= MIN_RUNS,
            f"{classes.count(one)} usable; at least {MIN_RUNS} are needed",
        )
        for one in (CRAWL, *AT_SPEED)
        if one.required
    ]


def check_rate_for_frequency(rate_hz: float, frequency_hz: float | None) -> Check:
    name = "Sample rate against frequency"
    if frequency_hz is None:
        # Too low a rate is one reason for seeing no ringing, so this cannot be let pass.
        return Check(name, "C.6.2", False, "the runs show no natural frequency, and none is stated")
    needed_hz = SAMPLES_PER_PERIOD * frequency_hz
    finding = f"{rate_hz:,.0f} Hz; {frequency_hz:.1f} Hz needs {math.ceil(needed_hz):,} Hz"
    return Check(name, "C.6.2", rate_hz >= needed_hz, finding)


def check_rate_for_loading(rate_hz: float, speed_kmh: float, length_m: float, basis: str) -> Check:
    needed_hz = SAMPLES_PER_LOADING * speed_kmh / 3.6 / length_m
    finding = (
        f"{rate_hz:,.0f} Hz; {length_m:.2f} m ({basis}) at {speed_kmh:.0f} km/h needs "
        f"{math.ceil(needed_hz):,} Hz"
    )
    return Check("Sample rate against loading time", "C.6.2", rate_hz >= needed_hz, finding)


def check_noise(share: float) -> Check:
    finding = f"{share * 100:.1f} % of the least static peak; at most {ACCURACY * 100:g} %"
    return Check("Noise (3 standard deviations)", "C.8.2", share <= ACCURACY, finding)


def check_temperature(air_c: float | None) -> Check:
    low, high = TEMPERATURES_C
    stated = "not stated" if air_c is None else f"{air_c:g} °C"
    passed = None if air_c is None else low <= air_c <= high
    return Check("Air temperature", "C.6.1", passed, f"{stated}; must be {low:g} to {high:g} °C")
