"""An S 65 pad, as a site file or the command line describes it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.site.fields import Number, Table

_Side = Annotated[Number, Field(ge=10, le=100_000)]
_STRIP_LEAST_LENGTH_IN_WIDTHS = 10
"""The sheet asks only that a strip be much longer than wide."""


class Pad(Table):
    """[asset.pad]. A limit that is left out is that of the S 65 data sheet."""

    shape: Literal["rectangular", "strip", "round"] = "rectangular"
    width_mm: _Side | None = None
    """Along the span: the side over which the pad rotates."""
    length_mm: _Side | None = None
    diameter_mm: _Side | None = None
    thickness_mm: Annotated[Number, Field(gt=2, le=200)]
    holes: Annotated[int, Field(ge=0, le=4, strict=True)] | None = None
    hole_diameter_mm: Annotated[Number, Field(ge=1, le=100_000)] | None = None
    shear_spring_kn_per_mm: Annotated[Number, Field(ge=0.001, le=1000)] | None = None
    """The sheet's c_s(t), which it gives as a chart."""
    resistance_mpa: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    shear_limit_mm: Annotated[Number, Field(ge=0.1, le=500)] | None = None
    rotation_limit_permille: Annotated[Number, Field(ge=0.1, le=200)] | None = None
    rotation_tolerance_permille: Annotated[Number, Field(ge=0, le=200)] | None = None
    least_pressure_mpa: Annotated[Number, Field(ge=0, le=100)] | None = None

    @property
    def hole_count(self) -> int:
        return (self.holes or 1) if self.hole_diameter_mm else 0

    @model_validator(mode="after")
    def _sizes_fit_the_shape(self) -> Self:
        needed, foreign = {
            "rectangular": (("width_mm", "length_mm"), ("diameter_mm",)),
            "strip": (("width_mm",), ("diameter_mm", "hole_diameter_mm")),
            "round": (("diameter_mm",), ("width_mm", "length_mm")),
        }[self.shape]
        for key in foreign:
            if getattr(self, key) is not None:
                raise InputError(f"a {self.shape} pad has no {key}.")
        for key in needed:
            if getattr(self, key) is None:
                raise InputError(f"a {self.shape} pad needs {key}.")
        shortest_mm = _STRIP_LEAST_LENGTH_IN_WIDTHS * (self.width_mm or 0)
        if self.shape == "strip" and self.length_mm and self.length_mm < shortest_mm:
            raise InputError(
                f"a strip is at least {_STRIP_LEAST_LENGTH_IN_WIDTHS} times as long as wide. "
                "Check this one as a rectangular pad."
            )
        return self

    @model_validator(mode="after")
    def _holes_fit_the_pad(self) -> Self:
        hole_mm = self.hole_diameter_mm
        if hole_mm is None:
            if self.holes:
                raise InputError("a pad with a hole needs hole_diameter_mm.")
            return self
        if self.holes == 0:
            raise InputError("hole_diameter_mm is given for a pad without a hole.")
        if self.shape == "round" and self.hole_count > 1:
            raise InputError("the data sheet covers a round pad with one central hole only.")
        sides = [side for side in (self.width_mm, self.length_mm, self.diameter_mm) if side]
        room = (sides[0] // hole_mm) * (sides[-1] // hole_mm)
        if hole_mm >= min(sides) or room < self.hole_count:
            raise InputError(
                f"there is no room in this pad for {self.hole_count} × {hole_mm:g} mm."
            )
        return self
