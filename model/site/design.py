"""The keys of a site file that state what the design assumed."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from model.errors import InputError
from model.site.fields import Name, Number, Table

if TYPE_CHECKING:
    from model.site.description import Fatigued

MAX_BEAM_M = 60.0
MAX_AXLE_KN = 1000.0
MAX_RANGE_MPA = 2000.0
MAX_SPECTRUM_ROWS = 1000
_FLM2EJ_AXLES = 5


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("expected a whole number, not true or false")
    return value


_Millimetres = Annotated[Number, Field(ge=0, le=10_000)]
_Ranges = tuple[Annotated[Number, Field(ge=0, le=MAX_RANGE_MPA)], ...]
_StressPerKn = Annotated[Number, Field(ge=0, le=100)]
_Inertia = Annotated[Number, Field(ge=1e4, le=1e10)]
_Modulus = Annotated[Number, Field(ge=1e3, le=1e8)]
_Mass = Annotated[Number, Field(ge=1, le=2000)]
_Spring = Annotated[Number, Field(ge=0.1, le=1e6)]
_Place = Annotated[Number, Field(ge=0, le=MAX_BEAM_M)]


class OwnSpectrum(Table):
    """[asset.design_spectrum]"""

    name: Name = "the site's spectrum"
    static_loads_kn: Annotated[
        tuple[Annotated[Number, Field(ge=0.1, le=MAX_AXLE_KN)], ...],
        Field(max_length=MAX_SPECTRUM_ROWS),
    ]
    axles_per_lorry: tuple[Annotated[Number, Field(ge=0, le=100)], ...]
    horizontal_kn: tuple[Annotated[Number, Field(ge=0, le=MAX_AXLE_KN)], ...] | None = None

    @model_validator(mode="after")
    def _rows_are_whole(self) -> Self:
        for key in ("axles_per_lorry", "horizontal_kn"):
            values = getattr(self, key)
            if values is not None and len(values) != len(self.static_loads_kn):
                raise InputError(
                    f"{key} has {len(values)} values for {len(self.static_loads_kn)} loads."
                )
        if not any(self.axles_per_lorry):
            raise InputError("it holds no axles.")
        return self


class Geometry(Table):
    """[asset.geometry]: the centre beams and support bars of a modular joint."""

    centre_beams: Annotated[int, BeforeValidator(_whole), Field(ge=1, le=40)]
    beam_width_mm: Annotated[Number, Field(ge=20, le=300)]
    full_gap_mm: Annotated[Number, Field(ge=10, le=200)] = 80.0  # NBD 00710, 7.1
    """One gap, at the largest opening that the maker declares."""
    spans_m: Annotated[tuple[Annotated[Number, Field(ge=0.3, le=10)], ...], Field(max_length=40)]
    """Between the support bars, from the left."""
    overhang_m: Annotated[Number, Field(ge=0, le=3)] = 0.0
    e_mpa: Annotated[Number, Field(ge=1e4, le=1e6)] | None = None

    beam_inertia_mm4: _Inertia
    beam_modulus_mm3: _Modulus
    beam_horizontal_inertia_mm4: _Inertia
    beam_horizontal_modulus_mm3: _Modulus
    beam_kg_per_m: _Mass | None = None

    bar_span_mm: Annotated[Number, Field(ge=100, le=10_000)]
    """At the opening for fatigue."""
    bar_inertia_mm4: _Inertia
    bar_modulus_mm3: _Modulus
    bar_kg_per_m: _Mass | None = None
    shared_bars: bool = True
    """Each support bar carries all the centre beams."""
    lever_mm: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    """Of a horizontal load about the support bar."""

    bearing_kn_per_mm: _Spring | None = None
    prestress_kn_per_mm: _Spring | None = None
    vertical_spring_kn_per_mm: _Spring | None = None
    horizontal_spring_kn_per_mm: _Spring | None = None
    horizontal_offset_mm: Annotated[Number, Field(ge=-1000, le=1000)] = 0.0
    """From each support bar to the horizontal spring, towards the right."""

    opening_share: Annotated[Number, Field(ge=0, le=1)] = 0.6  # EAD 120109-00-0107, D.2.4.2.4
    axle_position_m: _Place | None = None
    """Of the middle of the axle, from the beam's left end. Without it the worst is sought."""
    wheel_prints: Literal["nbd", "ead"] = "nbd"
    sharing: Literal["whole-beams", "contact-area", "nearest-beam"] = "whole-beams"
    wheel_kg: Annotated[Number, Field(ge=0, le=5000)] = 500.0  # NBD 00710, A2

    @property
    def gap_mm(self) -> float:
        return self.opening_share * self.full_gap_mm

    @property
    def length_m(self) -> float:
        return sum(self.spans_m) + 2 * self.overhang_m

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if not self.spans_m:
            raise InputError("spans_m needs at least one span.")
        if self.length_m > MAX_BEAM_M:
            raise InputError(f"a centre beam may be {MAX_BEAM_M:g} m long at most.")
        between_mm = (self.centre_beams - 1) * (self.beam_width_mm + self.gap_mm)
        if self.bar_span_mm <= between_mm:
            raise InputError(
                f"bar_span_mm ({self.bar_span_mm:g}) must exceed the {between_mm:g} mm between "
                "the outer centre beams."
            )
        if self.prestress_kn_per_mm and not self.bearing_kn_per_mm:
            raise InputError("prestress_kn_per_mm needs bearing_kn_per_mm.")
        # Both wheels must stand on the beam; the widest axle is 2.5 m across.
        if self.axle_position_m is None and sum(self.spans_m) < 2.5:
            raise InputError("spans_m must add up to 2.5 m or more, to carry a whole axle.")
        if self.axle_position_m is not None and not (
            1.25 <= self.axle_position_m <= self.length_m - 1.25
        ):
            raise InputError("axle_position_m must lie 1.25 m or more from each end of the beam.")
        return self


class MovementDemand(Table):
    """[asset.design_movement]: what the bridge asks of this joint or bearing (NBD 00710, 6.1)."""

    length_m: Annotated[Number, Field(ge=0, le=5000)]
    """Of the deck that expands towards it."""
    expansion_per_k: Annotated[Number, Field(ge=1e-6, le=1e-4)] | None = None
    creep_mm: _Millimetres = 0.0
    """Shortening by creep, shrinkage and settlement."""
    play_mm: _Millimetres = 0.0
    traffic_mm: _Millimetres | None = None
    """Like the play, either way."""
    neutral_c: Annotated[Number, Field(ge=-80, le=100)] | None = None
    """The deck's temperature at which it stood in its neutral position when new."""
    temperature_factor: Annotated[Number, Field(ge=1, le=3)] = 1.1  # NBD 00710, 6.1.5, all four
    creep_factor: Annotated[Number, Field(ge=1, le=3)] = 1.5
    play_factor: Annotated[Number, Field(ge=1, le=3)] = 1.1
    traffic_factor: Annotated[Number, Field(ge=1, le=3)] = 1.35


class StaticLoads(Table):
    """[asset.design_loads]: what the combinations of EAD 120109-00-0107, D.2.4, depend on."""

    lanes: Annotated[int, BeforeValidator(_whole), Field(ge=1, le=20)] = 3
    width_m: Annotated[Number, Field(gt=0, le=10)] | None = None
    """Along the road, at full opening."""
    opening_mm: Annotated[_Millimetres, Field(gt=0)] | None = None
    """The largest that the maker declares."""
    consequence: Literal["minor", "major"] = "minor"
    alpha_q: Annotated[Number, Field(ge=0.5, le=2)] = 1.0  # D.2.3.2
    replaceable_kerb: bool = False
    seismic_category: Literal["A1", "A2", "B1", "B2", "B3", "B4"] | None = None
    seismic_mm: _Millimetres | None = None
    permanent_mm: _Millimetres = 0.0
    thermal_mm: _Millimetres = 0.0


class DesignAsset(Table):
    """Keys of an [[asset]]."""

    slope_percent: Annotated[Number, Field(ge=0, le=30)] = 0.0
    design_horizontal_upswing: Annotated[Number, Field(ge=0, le=5)] | None = None
    design_damping: Annotated[Number, Field(gt=0, le=0.5)] | None = None
    """Counts NBD's two decaying cycles for each axle, where no upswing is stated or tested."""
    design_spectrum: OwnSpectrum | None = None
    geometry: Geometry | None = None
    design_movement: MovementDemand | None = None
    design_loads: StaticLoads | None = None

    def design_stress_problem(self, detail: "Fatigued") -> str | None:
        """Why the stress that a detail asks of the geometry cannot be had."""
        if detail.design_location is None:
            return None
        if self.geometry is None:
            return "design_location needs the asset's [asset.geometry]."
        if detail.shear:
            return "the geometry gives bending stress only, and this detail is in shear."
        if (detail.design_position_m or 0) > self.geometry.length_m:
            return (
                f"design_position_m lies past the end of the centre beam, which is "
                f"{self.geometry.length_m:g} m long."
            )
        return None


class DesignDetail(Table):
    """Keys of an [[asset.detail]] and of a [[logger.channel]]."""

    design_ranges_mpa: _Ranges | None = None
    """Nominal, under FLM2EJ's five axles as tabulated: with the factor 1.3, without upswing."""
    design_horizontal_ranges_mpa: _Ranges | None = None
    design_mpa_per_kn: Annotated[_StressPerKn, Field(ge=1e-6)] | None = None
    design_horizontal_mpa_per_kn: _StressPerKn | None = None
    design_location: Literal["beam-field", "beam-support", "support-bar"] | None = None
    """Takes the stress from the asset's geometry."""
    design_position_m: _Place | None = None
    """From the centre beam's left end. Without it the worst place is sought."""
    cantilevered: bool | None = None

    @model_validator(mode="after")
    def _has_one_design_stress(self) -> Self:
        pairs = (
            ("design_ranges_mpa", "design_horizontal_ranges_mpa"),
            ("design_mpa_per_kn", "design_horizontal_mpa_per_kn"),
            ("design_location", "design_position_m"),
        )
        given = [key for key, _ in pairs if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"give one design stress, not {' and '.join(given)}.")
        for key, addition in pairs:
            if getattr(self, addition) is not None and key not in given:
                raise InputError(f"{addition} needs {key}.")
        for key in pairs[0]:
            if (ranges := getattr(self, key)) is not None and len(ranges) != _FLM2EJ_AXLES:
                raise InputError(
                    f"{key} needs {_FLM2EJ_AXLES} ranges, one for each axle of FLM2EJ; found "
                    f"{len(ranges)}. Write decimals with a point."
                )
        if any((self.design_horizontal_ranges_mpa or ())[:2]):
            raise InputError(
                "design_horizontal_ranges_mpa must start with 0, 0: those axles have no "
                "horizontal load."
            )
        return self
