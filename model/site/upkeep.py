"""The keys of a site file that concern inspections, coatings and replaceable parts."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from model.site.fields import Day, Name, Number, Positive, Table

InspectionType = Literal["condition", "principal"]
INSPECTION_TYPES: tuple[InspectionType, ...] = ("condition", "principal")


def _as_category(value: object) -> object:
    """ISO 12944-2:2017 joined C5-I and C5-M, which drawings still name."""
    if not isinstance(value, str):
        return value
    text = value.strip().upper()
    return "C5" if text.replace("-", "").replace(" ", "") in ("C5I", "C5M") else text


def _as_durability(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = "-".join(value.lower().replace("_", " ").split())
    return {"l": "low", "m": "medium", "h": "high", "vh": "very-high"}.get(text, text)


Corrosivity = Annotated[Literal["C1", "C2", "C3", "C4", "C5", "CX"], BeforeValidator(_as_category)]
Durability = Annotated[
    Literal["low", "medium", "high", "very-high"], BeforeValidator(_as_durability)
]
_Years = Annotated[Number, Field(ge=0.02, le=200)]
_Days = Annotated[Number, Field(ge=0, le=3660, multiple_of=1)]
_Millimetres = Annotated[Positive, Field(le=100)]
_Microns = Annotated[Number, Field(ge=10, le=10_000)]


class Coating(Table):
    id: Name
    applied: Day | None = None
    """Without it, the coating is as old as the asset."""
    system: Name | None = None
    corrosivity: Corrosivity | None = None
    """Of its surroundings."""
    rated_corrosivity: Corrosivity | None = None
    """That for which `durability` was declared, where it is another."""
    durability: Durability | None = None
    life_years: _Years | None = None
    thickness_um: _Microns | None = None
    """As specified."""


class Inspection(Table):
    type: InspectionType
    last: Day | None = None
    interval_years: _Years | None = None
    required: bool = True


class UpkeepPart(Table):
    """Keys of an [[asset.part]]."""

    life_years: _Years | None = None
    """By the calendar. Wear and fatigue may end it sooner."""


class _Limits(Table):
    """Of measured values; an asset's own come before those of [upkeep]."""

    step_max_mm: _Millimetres | None = None
    level_difference_max_mm: _Millimetres | None = None
    protrusion_min_mm: _Millimetres | None = None
    watertight: bool | None = None


class UpkeepAsset(_Limits):
    """Keys of an [[asset]]."""

    coating: tuple[Coating, ...] = ()
    inspection: tuple[Inspection, ...] = ()


class Upkeep(_Limits):
    """[upkeep]: defaults for all assets. Those without a source are this project's choice."""

    condition_interval_years: _Years = 1.0  # Rijkswaterstaat practice
    principal_interval_years: _Years = 6.0  # Rijkswaterstaat practice
    part_life_years: _Years = 10.0  # NBD 00710, 5.1
    part_type_life_years: dict[Name, _Years] = Field(default_factory=dict)
    coating_life_years: _Years = 15.0  # NBD 00710, 8.1; RTD 1012, 7.9.1 (durability high)
    coating_tolerance_um: Annotated[Number, Field(ge=0, le=1000)] = 20.0  # NBD 00710, 13.2.3
    recoat_rust_grade: Annotated[int, Field(ge=1, le=5, strict=True)] = 3
    """Ri 3 ends a coating's durability (ISO 12944-1:2017, unverified)."""
    coating_respite_years: Annotated[Number, Field(ge=0, le=25)] = 3.0
    """How long a coating is good for after a repair, or after it was found sound."""
    score_4_days: _Days = 180
    score_5_days: _Days = 90
    score_6_days: _Days = 30
    failed_value_days: _Days = 90
    high_damage: Annotated[Number, Field(ge=0.05, le=1)] = 0.8
    high_damage_days: _Days = 90
    alarm_days: _Days = 30
    critical_alarm_days: _Days = 7
