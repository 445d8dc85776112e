"""Sets of instants, as lists of periods that include their start and not their stop."""

from collections.abc import Iterable

Period = tuple[int, int]

ALWAYS: Period = -(2**61), 2**61


def merged(periods: Iterable[Period]) -> list[Period]:
    """In time order; none is empty, and no two touch."""
    found: list[Period] = []
    for start_us, stop_us in sorted(periods):
        if found and start_us <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], stop_us)
        elif start_us < stop_us:
            found.append((start_us, stop_us))
    return found


def without(periods: Iterable[Period], holes: Iterable[Period]) -> list[Period]:
    found, ahead = [], merged(holes)[::-1]
    for start_us, stop_us in merged(periods):
        while ahead and ahead[-1][0] < stop_us:
            found.append((start_us, ahead[-1][0]))
            start_us = max(start_us, ahead[-1][1])
            if start_us >= stop_us:
                break
            ahead.pop()
        found.append((start_us, stop_us))
    return merged(found)


def common(periods: Iterable[Period], others: Iterable[Period]) -> list[Period]:
    return without(periods, without([ALWAYS], others))


def outer(periods: Iterable[Period], step_us: int) -> list[Period]:
    """The whole steps that they touch."""
    return merged((a - a % step_us, b + -b % step_us) for a, b in merged(periods))


def inner(periods: Iterable[Period], step_us: int) -> list[Period]:
    """The whole steps that they fill."""
    return merged((a + -a % step_us, b - b % step_us) for a, b in merged(periods))


def length_us(periods: Iterable[Period]) -> int:
    return sum(stop_us - start_us for start_us, stop_us in merged(periods))
