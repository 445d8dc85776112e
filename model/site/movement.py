"""The keys of a site file that concern movement and wear."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.site.fields import Number, Positive, Table

_Temperature = Annotated[Number, Field(ge=-80, le=100)]
_Length = Annotated[Number, Field(ge=0, le=10_000)]


class MovementAsset(Table):
    """Keys of an [[asset]]."""

    capacity_mm: Annotated[_Length, Field(gt=0)] | None = None
    """How far it can slide either way from its neutral position."""
    design_min_c: _Temperature | None = None
    design_max_c: _Temperature | None = None
    gap_min_mm: _Length | None = None
    gap_max_mm: Annotated[_Length, Field(gt=0)] | None = None
    pot_diameter_mm: Annotated[_Length, Field(gt=0)] | None = None
    """Inside the pot: it turns rotation into the path of the seal."""
    seized_under: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The share of its normal movement under which it is reported."""
    drift_limit_mm: Annotated[_Length, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        for low, high in (("design_min_c", "design_max_c"), ("gap_min_mm", "gap_max_mm")):
            least, most = getattr(self, low), getattr(self, high)
            if least is not None and most is not None and least >= most:
                raise InputError(f"{low} ({least:g}) must be under {high} ({most:g}).")
        return self


class MovementPart(Table):
    """Keys of an [[asset.part]]."""

    slide_allowance_m: Positive | None = None
    """The slide path that wears this part out."""
    seal_allowance_m: Positive | None = None
    """The path along the wall of a pot that wears this part out."""


class MovementChannel(Table):
    """Keys of a [[logger.channel]]."""

    role: Literal["slide", "gap", "rotation", "reaction", "lift"] | None = None
    """Movement along the bridge, one gap's width, rotation, vertical force, vertical movement."""
    neutral: Number | None = None
    """The reading at the neutral position, in mm, mrad or kN whatever the channel's unit.

    For a reaction that is with no load on the bearing, and for a lift under permanent load.
    """
    mm_per_degc: Annotated[Number, Field(ge=-50, le=50)] | None = None
    """The normal movement with temperature. Without it the first days set it."""
    gate: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Smaller movements, in mm or mrad, add no path. Without it the noise decides."""
