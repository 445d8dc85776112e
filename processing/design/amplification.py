"""The dynamic factor of NBD A3, and the decaying cycles of A4."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from model.site.design import Geometry
from processing.design.factors import (
    NBD_DAMPING,
    NBD_MULTI_SEAL_FACTOR,
    NBD_UNEVENNESS,
    decay_steps,
    decaying_ranges,
)
from processing.design.frequencies import (
    Lumped,
    Unloaded,
    lumped_masses,
    support_spring,
    unloaded_frequencies,
)
from processing.design.pulse import pulse_response
from processing.design.wheels import print_lengths_mm
from processing.design.working import KOOP, NBD, Step, figure

SPEEDS_KMH = (70.0, 120.0)  # A3.1
_SPEED_STEP_KMH = 2.0


@dataclass(frozen=True)
class Resonance:
    """The highest factor over the speeds and wheel prints, for one definition of the length."""

    loaded_length_m: float
    speed_kmh: float
    loading_time_s: float
    factor: float


@dataclass(frozen=True)
class Amplification:
    part: str
    frequency_hz: float
    by_nbd_length: Resonance
    by_koop_length: Resonance | None
    """Koop gives no length for a bar that carries several beams."""
    resonance_factor: float
    """The higher of the two, and at least 1."""
    dynamic_factor: float
    """With unevenness."""
    working: tuple[Step, ...]


@dataclass(frozen=True)
class Dynamics:
    dynamic_factor: float
    parts: tuple[Amplification, ...]
    damping: float
    cycle_ranges: tuple[float, float]
    """Of the two cycles after an axle, over its peak."""
    lumped: tuple[Lumped, ...]
    unloaded: Unloaded | None
    notes: tuple[str, ...]
    working: tuple[Step, ...]


def amplification(
    part: str,
    frequency_hz: float,
    contact_mm: float,
    prints_mm: Sequence[float],
    damping: float,
    speeds_kmh: tuple[float, float] = SPEEDS_KMH,
    shared_bar: bool = False,
) -> Amplification:
    """`contact_mm` is a centre beam's width or, for a shared bar, that over all centre beams."""
    low, high = speeds_kmh
    speeds = np.linspace(low, high, round((high - low) / _SPEED_STEP_KMH) + 1).tolist()
    found, working = [], []
    lengths = [("NBD's", 1 if shared_bar else 2, f"{NBD} A3.1")]
    if not shared_bar:
        lengths.append(("Koop's", 1, f"{KOOP} 7.2.3"))
    for whose, times, clause in lengths:
        cases = [
            (
                pulse_response(frequency_hz, damping, speed, (contact_mm + times * mm) / 1e3),
                speed,
                mm,
            )
            for speed in speeds
            for mm in prints_mm
        ]
        pulse, speed, print_mm = max(cases, key=lambda case: case[0].dynamic_factor)
        length_m = (contact_mm + times * print_mm) / 1e3
        found.append(Resonance(length_m, speed, pulse.loading_time_s, pulse.dynamic_factor))
        name = f"{part.capitalize()}, {whose} length"
        formula = f"({contact_mm:g} + {times} × {print_mm:g}) mm at {speed:.4g} km/h"
        working.append(Step(f"{name}: loading time", formula, pulse.loading_time_s, "s", clause))
        formula = (
            f"t / T = {pulse.loading_time_s * frequency_hz:.4g}, damping {damping:g}; the highest "
            f"at {low:g} to {high:g} km/h"
        )
        working.append(Step(f"{name}: resonance", formula, pulse.dynamic_factor, "", clause))
    resonance = max(1.0, *(each.factor for each in found))
    total, formula = resonance * NBD_UNEVENNESS, f"{figure(resonance)} × {NBD_UNEVENNESS:g}"
    working.append(Step(f"{part.capitalize()}: dynamic factor", formula, total, "", f"{NBD} A3.3"))
    by_koop = None if shared_bar else found[1]
    return Amplification(part, frequency_hz, found[0], by_koop, resonance, total, tuple(working))


def mode_dynamics(
    frequency_hz: float,
    beam_width_mm: float,
    prints_mm: Sequence[float],
    damping: float = NBD_DAMPING,
    speeds_kmh: tuple[float, float] = SPEEDS_KMH,
) -> Dynamics:
    """For a centre beam whose loaded frequency is known."""
    part = amplification("centre beam", frequency_hz, beam_width_mm, prints_mm, damping, speeds_kmh)
    working = (*part.working, *decay_steps(damping))
    notes, ranges = tuple(_notes(part.dynamic_factor)), decaying_ranges(damping)
    return Dynamics(part.dynamic_factor, (part,), damping, ranges, (), None, notes, working)


def joint_dynamics(
    joint: Geometry, damping: float = NBD_DAMPING, speeds_kmh: tuple[float, float] = SPEEDS_KMH
) -> Dynamics:
    """The working shows the span and the bar with the highest factor."""
    lumped, unloaded = lumped_masses(joint), unloaded_frequencies(joint)
    prints_mm = print_lengths_mm(joint.wheel_prints)
    across_mm = (joint.centre_beams - 1) * (
        joint.beam_width_mm + joint.gap_mm
    ) + joint.beam_width_mm
    working, parts = list(support_spring(joint)[1]), []
    shared_bars = joint.shared_bars and joint.centre_beams > 1
    for part, shared in (("centre beam", False), ("support bar", shared_bars)):
        contact_mm = across_mm if shared else joint.beam_width_mm
        cases = [
            (
                amplification(
                    part, one.frequency_hz, contact_mm, prints_mm, damping, speeds_kmh, shared
                ),
                one,
            )
            for one in lumped
            if one.part == part
        ]
        worst, where = max(cases, key=lambda case: case[0].dynamic_factor)
        parts.append(worst)
        working += [*where.working, *worst.working]
    factor = max(part.dynamic_factor for part in parts)
    notes = list(_notes(factor))
    if joint.bearing_kn_per_mm is None:
        notes.append(
            "Without bearing_kn_per_mm the bars' bearings are rigid: frequencies are high."
        )
    working += [*decay_steps(damping), *unloaded.working]
    ranges = decaying_ranges(damping)
    return Dynamics(
        factor, tuple(parts), damping, ranges, lumped, unloaded, tuple(notes), tuple(working)
    )


def _notes(factor: float) -> Iterator[str]:
    yield (
        "The resonance factor is not read from NBD's figure 4. It is the response of one mode to "
        "Koop's cosine pulse, with NBD's loaded length and with Koop's; the higher counts."
    )
    if factor > NBD_MULTI_SEAL_FACTOR:
        yield (
            f"The factor {factor:.2f} exceeds the {NBD_MULTI_SEAL_FACTOR:g} that NBD 5.9.2 sets "
            "for a multi-seal joint without this calculation."
        )
