"""Inspections, coatings and parts: what was done, and what is due when."""

from lifecycle.upkeep.due import Due, DueKind, add_years

__all__ = ["Due", "DueKind", "add_years"]
