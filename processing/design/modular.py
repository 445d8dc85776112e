"""Koop's analytical model of a modular joint (chapter 6): from geometry to stress per kN."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from model.arrays import Floats
from model.site import STEEL_E_MPA
from model.site.design import Geometry
from processing.design.beam import Beam
from processing.design.spectra import FLM2EJ_AXLE_TYPES, FLM2EJ_LOADS_KN, flm2ej_horizontal_kn
from processing.design.stresses import Stresses
from processing.design.wheels import PRINTS, Prints, Sharing, print_lengths_mm, share_wheel
from processing.design.working import EAD, KOOP, NBD, Step, figure

LOCATIONS = ("beam-field", "beam-support", "support-bar")
_STEP_M = 0.025
_MODEL = f"{KOOP} 6.1.2"


@dataclass(frozen=True)
class _Effect:
    """Moments for 1 kN of vertical and 1 kN of horizontal axle load, in m."""

    vertical_m: float
    horizontal_m: float
    section_m: float
    axle_m: float


@dataclass(frozen=True)
class _Influence:
    """The same for each position of the axle (first axis) and each section (second axis)."""

    vertical_m: Floats
    horizontal_m: Floats
    axles_m: Floats
    sections_m: Floats

    def worst(self, vertical_weight: float, horizontal_weight: float) -> _Effect:
        stress = vertical_weight * self.vertical_m + horizontal_weight * self.horizontal_m
        at = np.unravel_index(stress.argmax(), stress.shape)
        return _Effect(
            float(self.vertical_m[at]),
            float(self.horizontal_m[at]),
            float(self.sections_m[at[1]]),
            float(self.axles_m[at[0]]),
        )


def bending_stiffness_knm2(joint: Geometry, inertia_mm4: float) -> float:
    return (joint.e_mpa or STEEL_E_MPA) * inertia_mm4 * 1e-9


def bars_m(joint: Geometry) -> Floats:
    return np.cumsum([joint.overhang_m, *joint.spans_m], dtype=float)


def centre_beam(joint: Geometry, spring_kn_per_mm: float | None) -> Beam:
    stiffness = bending_stiffness_knm2(joint, joint.beam_inertia_mm4)
    return Beam(tuple(bars_m(joint)), stiffness, spring_kn_per_mm and spring_kn_per_mm * 1e3)


def _sideways(joint: Geometry) -> Beam:
    spring = joint.horizontal_spring_kn_per_mm
    return Beam(
        tuple(bars_m(joint) + joint.horizontal_offset_mm / 1e3),
        bending_stiffness_knm2(joint, joint.beam_horizontal_inertia_mm4),
        spring and spring * 1e3,
    )


@lru_cache(maxsize=256)
def stresses_from_geometry(
    joint: Geometry, location: str, position_m: float | None = None, slope_percent: float = 0.0
) -> Stresses:
    """Each axle stands where it does most harm, unless the geometry says where it stands."""
    on_bar = location == "support-bar"
    down_mm3 = joint.bar_modulus_mm3 if on_bar else joint.beam_modulus_mm3
    along_mm3 = joint.bar_modulus_mm3 if on_bar else joint.beam_horizontal_modulus_mm3
    gap = f"{joint.opening_share:g} × {joint.full_gap_mm:g}"
    working = [Step("Gap", gap, joint.gap_mm, "mm", f"{EAD} D.2.4.2.4")]
    vertical, horizontal = [], []
    influences: dict[Prints, _Influence] = {}
    loads = zip(FLM2EJ_LOADS_KN, flm2ej_horizontal_kn(slope_percent), strict=True)
    for kind, (down_kn, along_kn) in zip(FLM2EJ_AXLE_TYPES, loads, strict=True):
        prints = PRINTS[joint.wheel_prints][kind]
        sharing = share_wheel(joint.sharing, prints.length_mm, joint.beam_width_mm, joint.gap_mm)
        if prints not in influences:
            influences[prints] = (
                _on_bar(joint, prints, sharing, position_m)
                if on_bar
                else _on_beam(joint, prints, sharing, _sections(joint, location, position_m))
            )
        effect = influences[prints].worst(down_kn / down_mm3, along_kn / along_mm3)
        vertical.append(effect.vertical_m * 1e6 / down_mm3)
        horizontal.append(effect.horizontal_m * 1e6 / along_mm3)
        working += [sharing.step] * (sharing.step not in working)
        place = f"{'bar ' * on_bar}at {effect.section_m:.2f} m, axle at {effect.axle_m:.2f} m"
        working += _steps("vertical", down_kn, effect.vertical_m, down_mm3, place)
        if along_kn:
            working += _steps("horizontal", along_kn, effect.horizontal_m, along_mm3, place)
    source = f"Koop's beam model of the geometry ({location})"
    notes = tuple(_notes(joint, on_bar))
    return Stresses(tuple(vertical), tuple(horizontal), source, notes, tuple(working))


def _steps(way: str, load_kn: float, lever_m: float, modulus_mm3: float, place: str) -> list[Step]:
    moment_knm = load_kn * lever_m
    return [
        Step(f"Moment from {load_kn:g} kN {way}", place, moment_knm, "kNm", _MODEL),
        Step(
            f"Stress from {load_kn:g} kN {way}",
            f"{figure(moment_knm)}e6 / {figure(modulus_mm3)}",
            moment_knm * 1e6 / modulus_mm3,
            "MPa",
            f"{KOOP} 6.3",
        ),
    ]


def _axle_positions(joint: Geometry, prints: Prints) -> Floats:
    """Wheels stay between the outer support bars: an overhang lies under the kerb."""
    if joint.axle_position_m is not None:
        return np.array([joint.axle_position_m])
    bars, reach_m = bars_m(joint), max(prints.centres_m) + prints.width_mm / 2e3
    travel_m = max(float(bars[-1] - bars[0]) - 2 * reach_m, 0)
    return np.linspace(
        bars[0] + reach_m, bars[0] + reach_m + travel_m, round(travel_m / _STEP_M) + 1
    )


def _sections(joint: Geometry, location: str, position_m: float | None) -> Floats:
    bars = bars_m(joint)
    if location == "beam-support":
        return bars[_chosen_bars(joint, position_m)]
    if position_m is not None:
        return np.array([position_m])
    # The field is the middle three fifths of a span, where a wheel makes the beam sag.
    steps = np.linspace(0.2, 0.8, 49)
    return np.concatenate(
        [at + steps * span for at, span in zip(bars, joint.spans_m, strict=False)]
    )


def _chosen_bars(joint: Geometry, position_m: float | None) -> list[int]:
    bars = bars_m(joint)
    return list(range(len(bars))) if position_m is None else [int(abs(bars - position_m).argmin())]


def _under_axle(
    joint: Geometry, prints: Prints, effect: Callable[[Beam, Floats, float], Floats]
) -> Iterator[Floats]:
    """The size of an effect on one centre beam that carries whole wheels: down, then along."""
    axles_m, width_m = _axle_positions(joint, prints), prints.width_mm / 1e3
    for beam in (centre_beam(joint, joint.vertical_spring_kn_per_mm), _sideways(joint)):
        total = sum(effect(beam, axles_m + at, width_m) for at in prints.centres_m)
        yield np.abs(total) / len(prints.centres_m)


def _on_beam(joint: Geometry, prints: Prints, sharing: Sharing, sections_m: Floats) -> _Influence:
    down, along = _under_axle(joint, prints, lambda beam, *load: beam.moments(sections_m, *load))
    axles_m = _axle_positions(joint, prints)
    return _Influence(sharing.share * down, sharing.share * along, axles_m, sections_m)


def _on_bar(
    joint: Geometry, prints: Prints, sharing: Sharing, position_m: float | None
) -> _Influence:
    chosen, levers = _chosen_bars(joint, position_m), bar_moments(joint, sharing.shares)
    down, along = _under_axle(joint, prints, Beam.reactions)
    return _Influence(
        down[:, chosen, None] * levers[:, 0],
        along[:, chosen, None] * levers[:, 1],
        _axle_positions(joint, prints),
        bars_m(joint)[chosen],
    )


def beams_on_bar_m(joint: Geometry) -> Floats:
    """Where the centre beams rest, from one bearing of the bar."""
    pitch_mm = joint.beam_width_mm + joint.gap_mm
    offsets_mm = (np.arange(joint.centre_beams) - (joint.centre_beams - 1) / 2) * pitch_mm
    return (joint.bar_span_mm / 2 + offsets_mm) / 1e3


def bar_moments(joint: Geometry, shares: tuple[float, ...]) -> Floats:
    """Moments in a simply supported bar, in m, when 1 kN is shared between its centre beams.

    A row holds the moment from a vertical and from a horizontal kN, under one centre beam with
    the wheel in one place. The horizontal load turns each beam, and so steps the bar's moment.
    """
    span_m, beams_m = joint.bar_span_mm / 1e3, beams_on_bar_m(joint)
    shares = shares if joint.shared_bars else shares[:1]
    bar = Beam((0.0, span_m), 1.0)
    by_force = bar.moments(beams_m, beams_m)
    rows = []
    padded = np.concatenate([np.zeros(len(beams_m)), shares, np.zeros(len(beams_m))])
    for start in range(1, len(beams_m) + len(shares)):
        carried = padded[start : start + len(beams_m)]
        after = np.cumsum(carried) - carried.sum() * beams_m / span_m
        turning = np.maximum(abs(after), abs(after - carried)) * joint.lever_mm / 1e3
        rows.append(np.column_stack([carried @ by_force, turning]))
    found = np.unique(np.vstack(rows), axis=0)[::-1]
    # Only a row that no other exceeds in both can govern.
    return np.asarray(found[found[:, 1] >= np.maximum.accumulate(found[:, 1])])


def _notes(joint: Geometry, on_bar: bool) -> Iterator[str]:
    if joint.vertical_spring_kn_per_mm is None:
        yield "The centre beam's vertical supports are rigid here; springs load its fields more."
    if joint.horizontal_spring_kn_per_mm is None:
        yield "The centre beam's horizontal supports are rigid here; springs bend it more."
    if on_bar and not joint.lever_mm:
        yield "Without lever_mm, horizontal loads do not bend the support bar."
    for length_mm in print_lengths_mm(joint.wheel_prints):
        used, worst = (
            share_wheel(rule, length_mm, joint.beam_width_mm, joint.gap_mm).share
            for rule in (joint.sharing, "contact-area")
        )
        if worst > 1.02 * used:
            yield (
                f"In its worst position a {length_mm:g} mm print puts {worst / used - 1:.0%} more "
                f'on one beam by {NBD} B.1. Set sharing = "contact-area" to count that.'
            )
