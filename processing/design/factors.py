"""The dynamic effects that a design allows for, and the cycles that they make of one axle."""

import math
from dataclasses import dataclass

from processing.design.working import EAD, NBD, Step

EAD_DYNAMIC_FACTOR = 1.3  # EAD D.2.3.3.2 and table D.5; unevenness included
EAD_UPSWING = 0.3  # EAD 2.2.2
EAD_HORIZONTAL_UPSWING = 1.0  # EAD C.8.3.3
NBD_MULTI_SEAL_FACTOR = 1.8  # NBD 5.9.2 (1)
NBD_SINGLE_SEAL_FACTOR = 1.4  # NBD 5.9.2 (2)
NBD_UNEVENNESS = 1.4  # NBD A3.2
NBD_DAMPING = 0.1  # NBD A4.0, for joints


@dataclass(frozen=True)
class Cycle:
    """One of the stress cycles that an axle causes, as multiples of its peak stress."""

    vertical: float
    horizontal: float


def decaying_ranges(damping: float) -> tuple[float, float]:
    """The ranges of the two cycles after an axle, over its peak (NBD A4.0, formula 14).

    Each cycle's amplitude is exp(-2 pi d) times the last. The trough lies half a period after
    the peak, and so has decayed by the root of that.
    """
    decay = math.exp(-2 * math.pi * damping)
    first = 1 + math.sqrt(decay)
    return first, first * decay


def decay_steps(damping: float) -> tuple[Step, ...]:
    first, second = decaying_ranges(damping)
    clause = f"{NBD} A4.0"
    return (
        Step("First cycle over the peak", f"1 + exp(−π × {damping:g})", first, "", clause),
        Step(
            "Second cycle over the peak",
            f"{first:.5g} × exp(−2π × {damping:g})",
            second,
            "",
            clause,
        ),
    )


@dataclass(frozen=True)
class Rebound:
    """What follows the peak: nothing, the EAD's upswing, or NBD's two decaying cycles."""

    upswing: float = 0.0
    horizontal_upswing: float = 0.0
    damping: float | None = None

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        if self.damping is None:
            return (Cycle(1 + self.upswing, 1 + self.horizontal_upswing),)
        return tuple(Cycle(share, share) for share in decaying_ranges(self.damping))

    @property
    def working(self) -> tuple[Step, ...]:
        if self.damping is not None:
            return decay_steps(self.damping)
        (cycle,) = self.cycles
        if cycle == Cycle(1, 1):
            return (Step("Upswing", "none is counted", 0, "", f"{EAD} 2.2.2"),)
        return (
            Step("Vertical upswing", f"1 + {self.upswing:g}", cycle.vertical, "", f"{EAD} 2.2.2"),
            Step(
                "Horizontal upswing",
                f"1 + {self.horizontal_upswing:g}",
                cycle.horizontal,
                "",
                f"{EAD} 2.2.2, C.8.3.3",
            ),
        )


def choose_rebound(
    *,
    cantilevered: bool = False,
    upswing: float | None = None,
    horizontal_upswing: float | None = None,
    damping: float | None = None,
) -> Rebound:
    """The EAD counts upswing on cantilevered parts, and wherever a test or a designer found it."""
    if upswing is None and damping is not None:
        return Rebound(decaying_ranges(damping)[0] - 1, decaying_ranges(damping)[0] - 1, damping)
    if upswing is None:
        upswing = EAD_UPSWING if cantilevered else 0.0
    if horizontal_upswing is None:
        horizontal_upswing = EAD_HORIZONTAL_UPSWING if cantilevered or upswing else 0.0
    return Rebound(upswing, horizontal_upswing)
