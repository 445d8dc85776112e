"""Natural frequencies of a modular joint from lumped masses and springs (NBD A2, Koop 8.2.1)."""

import math
from dataclasses import dataclass

import numpy as np

from model.errors import InputError
from model.site.design import Geometry
from processing.design.beam import Beam
from processing.design.modular import bars_m, beams_on_bar_m, bending_stiffness_knm2, centre_beam
from processing.design.wheels import print_lengths_mm, share_wheel
from processing.design.working import KOOP, NBD, Step, figure

_NEIGHBOUR_SHARE = 0.6
"""How far the outer two of three centre beams take part (Koop 8.2.1, alternative method)."""


@dataclass(frozen=True)
class Lumped:
    """A mass on a spring, with a wheel on it."""

    part: str
    position_m: float
    mass_kg: float
    spring_kn_per_mm: float
    frequency_hz: float
    working: tuple[Step, ...]


@dataclass(frozen=True)
class Unloaded:
    span_m: float
    beam_vertical_hz: float
    beam_horizontal_hz: float
    bar_hz: float
    bar_alternative_hz: float | None
    """Only for three centre beams on shared bars."""
    working: tuple[Step, ...]


def _masses_kg_per_m(joint: Geometry) -> tuple[float, float]:
    if joint.beam_kg_per_m is None or joint.bar_kg_per_m is None:
        raise InputError("natural frequencies need the geometry's beam_kg_per_m and bar_kg_per_m.")
    return joint.beam_kg_per_m, joint.bar_kg_per_m


def _frequency(
    name: str, spring_kn_per_m: float, mass_kg: float, clause: str
) -> tuple[float, Step]:
    hertz = math.sqrt(spring_kn_per_m * 1e3 / mass_kg) / (2 * math.pi)
    formula = f"√({spring_kn_per_m / 1e3:.5g}e6 / {figure(mass_kg)}) / 2π"
    return hertz, Step(name, formula, hertz, "Hz", clause)


def support_spring(joint: Geometry) -> tuple[float, tuple[Step, ...]]:
    """The support bar on its bearings as one spring under the centre beam, in kN/mm."""
    stiffness, span_m = (
        bending_stiffness_knm2(joint, joint.bar_inertia_mm4),
        joint.bar_span_mm / 1e3,
    )
    bar = 384 * stiffness / (5 * span_m**3) / 1e3
    formula = f"384 × {figure(stiffness)} kNm² / (5 × {span_m:g}³)"
    steps = [Step("Spring of the support bar", formula, bar, "kN/mm", f"{NBD} A2.2.3")]
    if joint.bearing_kn_per_mm is None:
        return bar, tuple(steps)
    bearing = joint.bearing_kn_per_mm + (joint.prestress_kn_per_mm or 0)
    formula = f"{joint.bearing_kn_per_mm:g} + {joint.prestress_kn_per_mm or 0:g}"
    steps.append(Step("Spring of a bearing", formula, bearing, "kN/mm", f"{NBD} A2.2.1"))
    both = bar * 2 * bearing / (bar + 2 * bearing)
    formula = f"{figure(bar)} × 2 × {bearing:g} / ({figure(bar)} + 2 × {bearing:g})"
    steps.append(Step("Spring under the centre beam", formula, both, "kN/mm", f"{NBD} A2.2.4"))
    return both, tuple(steps)


def lumped_masses(joint: Geometry) -> tuple[Lumped, ...]:
    """A wheel in the middle of each span, and over each inner support bar (NBD A2)."""
    beam_kg_per_m, bar_kg_per_m = _masses_kg_per_m(joint)
    beam, bars = centre_beam(joint, support_spring(joint)[0]), bars_m(joint)
    shortest_mm = min(print_lengths_mm(joint.wheel_prints))
    sharing = share_wheel(joint.sharing, shortest_mm, joint.beam_width_mm, joint.gap_mm)
    found = [
        _lump(
            "centre beam",
            beam,
            float(start + span / 2),
            joint.wheel_kg * sharing.share + beam_kg_per_m * span / 2,
            f"{joint.wheel_kg:g} × {sharing.share:.4g} + {beam_kg_per_m:g} × {span:g} / 2",
        )
        for start, span in zip(bars, joint.spans_m, strict=False)
    ]
    carried = joint.centre_beams if joint.shared_bars else 1
    beams, share = max(carried / 2, 1), sum(sharing.shares[:carried])
    bar_m = joint.bar_span_mm / 1e3
    for index in range(1, len(bars) - 1) or [0]:
        span = float(np.mean(joint.spans_m[max(index - 1, 0) : index + 1]))
        found.append(
            _lump(
                "support bar",
                beam,
                float(bars[index]),
                joint.wheel_kg * share
                + beam_kg_per_m * span / 2 * beams
                + bar_kg_per_m * bar_m / 2,
                f"{joint.wheel_kg:g} × {share:.4g} + {beam_kg_per_m:g} × {span:g} / 2 × {beams:g}"
                f" + {bar_kg_per_m:g} × {bar_m:g} / 2",
            )
        )
    return tuple(found)


def _lump(part: str, beam: Beam, position_m: float, mass_kg: float, mass_formula: str) -> Lumped:
    # Over a bar this equals formula 8: the beam without that bar, plus the bar's own spring.
    at = np.array([position_m])
    sag_m = float(beam.deflections(at, at)[0, 0])
    name = f"{part.capitalize()} at {position_m:.2f} m"
    hertz, step = _frequency(f"{name}: frequency", 1 / sag_m, mass_kg, f"{NBD} A2.2.6")
    spring = 1e-3 / sag_m
    working = (
        Step(f"{name}: mass", mass_formula, mass_kg, "kg", f"{NBD} A2.1"),
        Step(
            f"{name}: spring", f"1 kN / {figure(sag_m * 1e3)} mm", spring, "kN/mm", f"{NBD} A2.2.5"
        ),
        step,
    )
    return Lumped(part, position_m, mass_kg, spring, hertz, working)


def unloaded_frequencies(joint: Geometry) -> Unloaded:
    """Koop's hand calculation, without a wheel, on the longest span that is not an end span."""
    beam_kg_per_m, bar_kg_per_m = _masses_kg_per_m(joint)
    span_m, clause = max(joint.spans_m[1:-1] or joint.spans_m), f"{KOOP} 8.2.1"
    steps, beam_hz = [], []
    for way, inertia_mm4 in (
        ("vertical", joint.beam_inertia_mm4),
        ("horizontal", joint.beam_horizontal_inertia_mm4),
    ):
        stiffness = bending_stiffness_knm2(joint, inertia_mm4) * 1e3
        beam_hz.append(math.pi / (2 * span_m**2) * math.sqrt(stiffness / beam_kg_per_m))
        formula = f"π / (2 × {span_m:g}²) × √({figure(stiffness)} / {beam_kg_per_m:g})"
        steps.append(Step(f"Unloaded centre beam, {way}", formula, beam_hz[-1], "Hz", clause))
    bar_m, stiffness = joint.bar_span_mm / 1e3, bending_stiffness_knm2(joint, joint.bar_inertia_mm4)
    beam_kg, bar_kg = span_m * beam_kg_per_m, bar_m * bar_kg_per_m / 2
    carried = joint.centre_beams if joint.shared_bars else 1
    spring, mass_kg = 48 * stiffness / bar_m**3, bar_kg + carried * beam_kg
    formula = f"48 × {figure(stiffness)} kNm² / {bar_m:g}³"
    steps.append(Step("Unloaded support bar: spring", formula, spring / 1e3, "kN/mm", clause))
    formula = f"{bar_m:g} × {bar_kg_per_m:g} / 2 + {carried} × {span_m:g} × {beam_kg_per_m:g}"
    steps.append(Step("Unloaded support bar: mass", formula, mass_kg, "kg", clause))
    bar_hz, step = _frequency("Unloaded support bar", spring, mass_kg, clause)
    steps.append(step)
    other_hz = None
    if carried == 3:
        shares, at = np.array([_NEIGHBOUR_SHARE, 1, _NEIGHBOUR_SHARE]), beams_on_bar_m(joint)
        sag_m = float(shares @ Beam((0.0, bar_m), stiffness).deflections(at[1:2], at)[:, 0])
        total = float(shares.sum())
        name = "Unloaded support bar, alternative method"
        other_hz, step = _frequency(name, total / sag_m, bar_kg + total * beam_kg, clause)
        steps.append(step)
    return Unloaded(span_m, beam_hz[0], beam_hz[1], bar_hz, other_hz, tuple(steps))
