"""The actions on a bearing, and the factors that combine them (RTD 1012:2023, annex A)."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from model.errors import InputError
from model.site.fields import Name, Number, Table

Force = Annotated[Number, Field(ge=-1e6, le=1e6)]
Movement = Annotated[Number, Field(ge=-10_000, le=10_000)]
Rotation = Annotated[Number, Field(ge=-500, le=500)]
Gamma = Annotated[Number, Field(ge=1, le=3)]
_Psi = Annotated[Number, Field(ge=0, le=1)]

WEIGHTS = ("self-weight", "surfacing", "shrinkage", "creep")
"""The kinds that take gamma_G (annex A 2.2.1)."""
VARIABLES = ("traffic", "temperature", "wind", "snow")
MAX_ACTIONS = 100
MAX_ARRANGEMENTS = 50_000
"""Every arrangement is tried, in each of up to ten equations."""


class Action(Table):
    """[[asset.action]]: the characteristic effects of one action on the bearing."""

    kind: Literal[
        "self-weight",
        "surfacing",
        "prestress",
        "settlement",
        "shrinkage",
        "creep",
        "traffic",
        "temperature",
        "wind",
        "snow",
        "accidental",
    ]
    name: Name | None = None
    group: Name | None = None
    """Actions of one kind and one group are alternatives, such as summer and winter."""
    vertical_kn: Force = 0.0
    """Compression is positive."""
    longitudinal_kn: Force = 0.0
    transverse_kn: Force = 0.0
    longitudinal_mm: Movement = 0.0
    transverse_mm: Movement = 0.0
    rotation_mrad: Rotation = 0.0


class PartialFactors(Table):
    """[asset.partial_factors]. Those without a default are in NEN-EN 1990/NB."""

    gamma_g: Gamma | None = None
    xi_gamma_g: Gamma | None = None
    gamma_g_inf: Annotated[Number, Field(ge=0.5, le=1)] | None = None
    gamma_p: Annotated[Number, Field(ge=0.5, le=3)] | None = None
    gamma_settlement: Gamma | None = None
    gamma_traffic: Gamma | None = None
    gamma_variable: Gamma | None = None
    gamma_movement: Gamma = 1.1
    """On movement by temperature (annex A 1.1.3), which allows 1.0 for an existing bridge."""
    psi0_traffic: _Psi = 0.8
    """Annex A 1.1.4, as are the other defaults."""
    psi0_temperature: _Psi = 0.8
    psi0_wind: _Psi = 0.8
    psi0_snow: _Psi | None = None
    psi_accidental_traffic: _Psi | None = None
    psi_accidental_temperature: _Psi = 0.4
    psi_accidental_wind: _Psi = 0.4
    psi_accidental_snow: _Psi | None = None


def alternatives(actions: Sequence[Action]) -> list[list[int]]:
    """The positions of the actions, in sets of which no two act together."""
    sets: dict[object, list[int]] = {}
    for index, action in enumerate(actions):
        label = "" if action.kind == "accidental" else action.group or index
        sets.setdefault((action.kind, label), []).append(index)
    return list(sets.values())


def require_combinable(actions: Sequence[Action], factors: PartialFactors) -> None:
    kinds = {action.kind for action in actions}
    if "self-weight" not in kinds:
        raise InputError("the actions need one of kind 'self-weight'.")
    needed = ["gamma_g", "xi_gamma_g", "gamma_g_inf"]
    needed += ["gamma_p"] * ("prestress" in kinds) + ["gamma_settlement"] * ("settlement" in kinds)
    for kind in VARIABLES:
        if kind in kinds:
            needed += ["gamma_traffic" if kind == "traffic" else "gamma_variable", f"psi0_{kind}"]
            needed += [f"psi_accidental_{kind}"] * ("accidental" in kinds)
    if missing := [key for key in dict.fromkeys(needed) if getattr(factors, key) is None]:
        raise InputError(
            f"these actions need the partial factors {', '.join(missing)}. "
            "Take them from NEN-EN 1990/NB for the consequence class of the bridge."
        )
    count = math.prod(
        len(members) + 1 if actions[members[0]].kind in VARIABLES else 2 * len(members)
        for members in alternatives(actions)
    )
    if count > MAX_ARRANGEMENTS:
        raise InputError(
            f"these actions can be arranged in more than {MAX_ARRANGEMENTS:,} ways. Add up those "
            "that always act together, and give those that exclude each other one group."
        )
