"""The load combinations for bearings (RTD 1012, annex A).

Every arrangement is tried: each weight high or low, each variable action present or not, and each
kind leading. Picking by sign would miss the pair of forces that is worst for friction.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Floats
from model.site.actions import VARIABLES, WEIGHTS, Action, PartialFactors, alternatives
from processing.bearings.verdict import RTD
from processing.design.working import Step
from processing.design.working import figure as f

_EFFECTS = {
    "vertical_kn": "Vertical force",
    "longitudinal_kn": "Longitudinal force",
    "transverse_kn": "Transverse force",
    "longitudinal_mm": "Longitudinal movement",
    "transverse_mm": "Transverse movement",
    "rotation_mrad": "Rotation",
}
_UNITS = {"kn": "kN", "mm": "mm", "mrad": "mrad"}
_FIRST_MOVEMENT = 3

Factor = tuple[float, ...]
"""Kept as its terms, so that the working can show them."""
Choice = tuple[int, Factor, Factor] | None
"""An action, with the factors on its forces and on its movements; None leaves it out."""


@dataclass(frozen=True)
class Combination:
    """One arrangement, with the effects that go together."""

    name: str
    leading: str | None
    extreme: str
    vertical_kn: float
    horizontal_kn: float
    displacement_mm: float
    rotation_mrad: float
    working: tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Equation:
    name: str
    """With {} for the 1 of a vertical extreme or the 2 of a horizontal one."""
    clause: str
    leading: str | None
    actions: Sequence[Action]
    choices: Sequence[Sequence[Choice]]

    @cached_property
    def effects(self) -> Floats:
        """A row per arrangement, the last choice varying fastest."""
        total = np.zeros((1, len(_EFFECTS)))
        for options in self.choices:
            terms = np.array([self._term(choice) for choice in options])
            total = (total[:, None] + terms[None]).reshape(-1, len(_EFFECTS))
        # Sums that are equal on paper must tie, and a reaction that cancels must be zero.
        return total.round(9) + 0.0

    def describe(self, row: int, extreme: str) -> Combination:
        picks = np.unravel_index(row, [len(options) for options in self.choices])
        chosen = [options[int(pick)] for options, pick in zip(self.choices, picks, strict=True)]
        name = self.name.format(2 if extreme == "greatest horizontal" else 1)
        steps = []
        for column, (key, label) in enumerate(_EFFECTS.items()):
            terms = [self._text(choice, column, key) for choice in chosen if choice]
            if text := " + ".join(filter(None, terms)):
                value, unit = float(self.effects[row, column]), _UNITS[key.rpartition("_")[2]]
                steps.append(Step(f"{label}, {name}", text, value, unit, self.clause))
        vertical, x_kn, y_kn, x_mm, y_mm, rotation = map(float, self.effects[row])
        sizes = float(np.hypot(x_kn, y_kn)), float(np.hypot(x_mm, y_mm)), abs(rotation)
        return Combination(name, self.leading, extreme, vertical, *sizes, tuple(steps))

    def _term(self, choice: Choice) -> Floats:
        if choice is None:
            return np.zeros(len(_EFFECTS))
        index, on_forces, on_movements = choice
        factors = np.repeat([np.prod(on_forces), np.prod(on_movements)], _FIRST_MOVEMENT)
        return np.asarray(factors * [getattr(self.actions[index], key) for key in _EFFECTS])

    def _text(self, choice: tuple[int, Factor, Factor], column: int, key: str) -> str:
        index, on_forces, on_movements = choice
        action, factor = (
            self.actions[index],
            on_forces if column < _FIRST_MOVEMENT else on_movements,
        )
        effect = getattr(action, key)
        product = " × ".join(f(term) for term in (*(x for x in factor if x != 1), effect))
        return f"{product} ({action.name or action.kind})" if effect else ""


class Cases:
    """All arrangements of some equations, side by side."""

    def __init__(self, equations: Sequence[Equation]) -> None:
        self._equations = equations
        self._starts = np.cumsum([0, *(len(each.effects) for each in equations)])
        effects = np.concatenate([each.effects for each in equations])
        self.vertical_kn: Floats = effects[:, 0]
        self.horizontal_kn: Floats = np.hypot(effects[:, 1], effects[:, 2])
        self.displacement_mm: Floats = np.hypot(effects[:, 3], effects[:, 4])
        self.rotation_mrad: Floats = np.abs(effects[:, 5])

    def describe(self, row: int, extreme: str) -> Combination:
        which = int(np.searchsorted(self._starts, row, side="right")) - 1
        return self._equations[which].describe(row - int(self._starts[which]), extreme)

    def extreme(self, name: str) -> Combination:
        """Of arrangements that tie, the one with the most horizontal force on the least load."""
        size = {
            "least vertical": -self.vertical_kn,
            "greatest vertical": self.vertical_kn,
            "greatest horizontal": self.horizontal_kn,
            "greatest displacement": self.displacement_mm,
            "greatest rotation": self.rotation_mrad,
        }[name]
        rows = np.flatnonzero(size == size.max())
        for tie in (self.horizontal_kn, -self.vertical_kn, self.displacement_mm):
            rows = rows[tie[rows] == tie[rows].max()]
        return self.describe(int(rows[self.rotation_mrad[rows].argmax()]), name)

    def extremes(self) -> Iterator[Combination]:
        yield self.extreme("least vertical")
        yield self.extreme("greatest vertical")
        for name, size in (
            ("horizontal", self.horizontal_kn),
            ("displacement", self.displacement_mm),
            ("rotation", self.rotation_mrad),
        ):
            if size.any():
                yield self.extreme(f"greatest {name}")


@dataclass(frozen=True)
class Combined:
    ultimate: Cases
    service: Cases
    extremes: tuple[Combination, ...]


def combine(actions: Sequence[Action], factors: PartialFactors) -> Combined:
    """The factors that these actions need must be there: see `require_combinable`."""
    kinds = {action.kind for action in actions}
    leaders: Sequence[str | None] = [kind for kind in VARIABLES if kind in kinds]
    leaders = leaders or [None]
    lasting = [action for action in actions if action.kind != "accidental"]

    def factor(key: str) -> float:
        return float(getattr(factors, key))

    def fundamental(gamma_g: str, leading: str | None) -> Callable[[str], list[Factor]]:
        def options(kind: str) -> list[Factor]:
            if kind in WEIGHTS:
                return [(factor(gamma_g),), (factor("gamma_g_inf"),)]
            if kind == "prestress":
                return [(factor("gamma_p"),)]
            if kind == "settlement":  # Always in full (1.1.2), and not enlarged where it helps.
                return [(factor("gamma_settlement"),), (1.0,)]
            gamma = factor("gamma_traffic" if kind == "traffic" else "gamma_variable")
            return [(1.0 if kind == leading else factor(f"psi0_{kind}"), gamma)]

        return options

    def unfactored(psi: str, leading: str | None) -> Callable[[str], list[Factor]]:
        return lambda kind: [
            (factor(f"{psi}_{kind}") if kind in VARIABLES and kind != leading else 1.0, 1.0)
        ]

    def equation(
        name: str, clause: str, leading: str | None, options: Callable[[str], list[Factor]]
    ) -> Equation:
        present = actions if name == "ULS-3" else lasting
        gamma_movement = 1.0 if name == "SLS-1" else factors.gamma_movement
        choices = [
            _choices(present[members[0]].kind, members, options, gamma_movement)
            for members in alternatives(present)
        ]
        return Equation(name, f"{RTD}, annex A {clause}", leading, present, choices)

    groups = [
        [equation("ULS-{}a", "2.2.1 (6.10a)", None, fundamental("gamma_g", None))],
        [equation("ULS-{}b", "2.2.1 (6.10b)", k, fundamental("xi_gamma_g", k)) for k in leaders],
    ]
    if "accidental" in kinds:
        groups.append([equation("ULS-3", "2.2.2", None, unfactored("psi_accidental", None))])
    service = [equation("SLS-1", "2.3", kind, unfactored("psi0", kind)) for kind in leaders]
    extremes = tuple(each for group in (*groups, service) for each in Cases(group).extremes())
    return Combined(Cases([each for group in groups for each in group]), Cases(service), extremes)


def _choices(
    kind: str, members: Sequence[int], options: Callable[[str], list[Factor]], gamma_movement: float
) -> list[Choice]:
    choices: list[Choice] = [None] if kind in VARIABLES else []
    for factor in options(kind):
        on_movements = (factor[0], gamma_movement) if kind == "temperature" else factor
        choices += [(index, factor, on_movements) for index in members]
    return choices
