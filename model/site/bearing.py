"""The keys of a site file that give the inputs of a bearing's checks.

Clauses are those of RTD 1012, version 1.1 (2023).
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.site.actions import (
    MAX_ACTIONS,
    Action,
    Force,
    Gamma,
    Movement,
    PartialFactors,
    Rotation,
    require_combinable,
)
from model.site.fields import Day, Number, Table
from model.site.pad import Pad

_Load = Annotated[Number, Field(ge=0.001, le=1e6)]
_Gap = Annotated[Number, Field(ge=0, le=500)]
_Tolerance = Annotated[Number, Field(ge=0.01, le=100)]
_Coefficient = Annotated[Number, Field(ge=0.01, le=1)]
_Sign = Literal["positive", "negative"]


class BearingLoads(Table):
    """[asset.bearing_loads]: combined and factored elsewhere. Compression is positive."""

    load_kn: _Load | None = None
    least_load_kn: Force | None = None
    least_service_load_kn: Force | None = None
    horizontal_kn: Force | None = None
    """Together with the least load."""
    shear_mm: Movement | None = None
    rotation_mrad: Rotation | None = None

    @model_validator(mode="after")
    def _least_is_least(self) -> Self:
        for key in ("least_load_kn", "least_service_load_kn"):
            least = getattr(self, key)
            if least is not None and self.load_kn is not None and least > self.load_kn:
                raise InputError(f"{key} ({least:g}) is more than load_kn ({self.load_kn:g}).")
        return self


class Friction(Table):
    """[asset.friction]: an elastomeric bearing that friction alone keeps in place."""

    surface: Literal["concrete", "steel", "epoxy"]
    area_mm2: Annotated[Number, Field(ge=100, le=1e8)] | None = None
    stiffness_kn_per_mm: Annotated[Number, Field(ge=0.001, le=10_000)] | None = None
    coefficient: _Coefficient | None = None
    gamma_friction: Gamma = 1.1
    """8.1, for elastomer on any material."""


class Plate(Table):
    """[asset.plate]: the joint between a transition plate and the structure."""

    coefficient: _Coefficient
    anchors_kn: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    gamma_friction: Gamma = 2.0
    """8.1, for steel on steel and on concrete."""
    walking_factor: _Coefficient = 0.5
    """8.2, as is the share below."""
    anchored_share: Annotated[Number, Field(ge=0, le=1)] = 0.3


class Guide(Table):
    """[asset.guide]: c, h and u_z of 7.1.2."""

    clearance_mm: _Gap
    protrusion_mm: _Gap
    deflection_mm: _Gap
    margin_mm: _Gap = 1.0


class Readings(Table):
    """[asset.readings]: how the checks read the bearing's sensors."""

    since: Day | None = None
    compression: _Sign = "positive"
    upward: _Sign = "positive"
    load_factor: Gamma = 1.4
    """From a measured load to a design load (S 65 data sheet, 2023, note to the example)."""
    least_reaction_kn: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    lift_limit_mm: _Tolerance | None = None


class Placement(Table):
    """[[asset.placement]]: the survey after an installation or a jacking."""

    kind: Literal["installation", "jacking"]
    date: Day
    offset_x_mm: Movement | None = None
    offset_y_mm: Movement | None = None
    offset_z_mm: Movement | None = None
    tilt_mrad: Rotation | None = None
    level_mm: Movement | None = None
    reaction_kn: Force | None = None
    planned_reaction_kn: Force | None = None
    offset_tolerance_mm: _Tolerance = 3.0
    """7.11.5, as is the tilt."""
    tilt_tolerance_mrad: _Tolerance = 3.0
    level_tolerance_mm: _Tolerance = 2.0
    """7.11.9, as is the reaction."""
    reaction_tolerance_percent: _Tolerance = 5.0

    @model_validator(mode="after")
    def _reactions_come_in_pairs(self) -> Self:
        if (self.reaction_kn is None) != (self.planned_reaction_kn is None):
            raise InputError("give both reaction_kn and planned_reaction_kn, or neither.")
        if self.planned_reaction_kn is not None and abs(self.planned_reaction_kn) < 0.001:
            raise InputError("planned_reaction_kn cannot be 0: the tolerance is a share of it.")
        return self


class BearingAsset(Table):
    """Keys of an [[asset]]."""

    pad: Pad | None = None
    friction: Friction | None = None
    plate: Plate | None = None
    guide: Guide | None = None
    tension_resistance_kn: _Load | None = None
    bearing_loads: BearingLoads | None = None
    action: Annotated[tuple[Action, ...], Field(max_length=MAX_ACTIONS)] = ()
    partial_factors: PartialFactors | None = None
    placement: tuple[Placement, ...] = ()
    readings: Readings | None = None

    @model_validator(mode="after")
    def _checks_have_their_inputs(self) -> Self:
        if self.pad and self.pad.shape == "strip" and self.pad.length_mm is None:
            raise InputError("a strip under a bridge needs length_mm.")
        if self.friction and not self.friction.area_mm2 and not self.pad:
            raise InputError("the check of friction needs area_mm2.")
        if self.action and self.bearing_loads:
            raise InputError("give either actions or design loads, not both.")
        if self.action:
            require_combinable(self.action, self.partial_factors or PartialFactors())
        elif self.partial_factors:
            raise InputError("partial factors apply to actions, and there are none.")
        return self
