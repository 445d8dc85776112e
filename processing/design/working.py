"""The working behind a design figure, so that an engineer can redo it by hand."""

from dataclasses import dataclass

# A bare EAD, NBD or Koop in this package means these editions.
EAD = "EAD 120109-00-0107"  # August 2019
NBD = "NBD 00710"  # version 31, January 2007
KOOP = "Koop 2007"
EN_1993 = "EN 1993-1-9"  # 2005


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
