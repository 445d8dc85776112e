"""The prints of an axle, and the share of a wheel that one centre beam carries."""

import math
from dataclasses import dataclass

from processing.design.working import EAD, KOOP, NBD, Step


@dataclass(frozen=True)
class Prints:
    length_mm: float
    """Along the road."""
    width_mm: float
    centres_m: tuple[float, ...]
    """Across the road, from the middle of the axle."""


# The figures that hold the track are missing from both texts. 2 m is that of EN 1991-2.
_NBD_LIGHT, _NBD_HEAVY = Prints(300, 300, (-1.0, 1.0)), Prints(400, 400, (-1.0, 1.0))
PRINTS = {
    # NBD table B3, Koop table 5.3.
    "nbd": {"A": _NBD_LIGHT, "C": _NBD_LIGHT, "B": _NBD_HEAVY},
    # EAD table D.4.
    "ead": {
        "A": Prints(300, 250, (-1.125, 1.125)),
        "C": Prints(300, 333, (-1.0835, 1.0835)),
        "B": Prints(300, 250, (-1.125, -0.775, 0.775, 1.125)),
    },
}


def print_lengths_mm(source: str) -> tuple[float, ...]:
    return tuple(sorted({prints.length_mm for prints in PRINTS[source].values()}))


@dataclass(frozen=True)
class Sharing:
    share: float
    """Of the wheel, on the centre beam that carries most."""
    shares: tuple[float, ...]
    """On it and its neighbours, in the order that traffic meets them."""
    step: Step


def share_wheel(rule: str, print_mm: float, beam_mm: float, gap_mm: float) -> Sharing:
    pitch_mm = beam_mm + gap_mm
    if rule == "whole-beams":
        beams = max(1, math.ceil((print_mm - gap_mm) / pitch_mm - 1e-9))
        share, clause = 1 / beams, f"{KOOP} 6.1.2"
        formula = f"1 / ceil(({print_mm:g} − {gap_mm:g}) / ({beam_mm:g} + {gap_mm:g}))"
    elif rule == "contact-area":
        # The print touches least steel when it starts with a whole gap.
        pitches, rest_mm = divmod(print_mm, pitch_mm)
        contact_mm = pitches * beam_mm + max(rest_mm - gap_mm, 0)
        share, clause = beam_mm / max(contact_mm, beam_mm), f"{NBD} B.1"
        formula = f"{beam_mm:g} / {max(contact_mm, beam_mm):g} mm of steel under the print"
    else:
        share, clause = min(pitch_mm / print_mm, 1), f"{EAD} D.2.1"
        formula = f"({beam_mm:g} + {gap_mm:g}) / {print_mm:g}, at most 1"
    whole = math.floor(1 / share + 1e-9)
    rest = 1 - whole * share
    shares = (share,) * whole + (rest,) * (rest > 1e-9)
    name = f"Share of a {print_mm:g} mm print on one beam"
    return Sharing(share, shares, Step(name, formula, share, "", clause))
