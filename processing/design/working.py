"""The working behind a design figure, so that an engineer can redo it by hand."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    name: str
    formula: str
    """With the numbers filled in."""
    value: float | None
    """None where it is unknown or has no limit; the formula then says which."""
    unit: str
    clause: str


def figure(value: float) -> str:
    """A number as the working shows it: five digits, and large counts written out."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"
