"""Measured values against their limits. Field names are JSON keys."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from lifecycle.movement.reach import WIDEST_GAP_MM
from lifecycle.upkeep.work import ON_COATINGS, Measured, Value, values_of
from model.site import Asset
from model.site.upkeep import Coating, Upkeep
from store.log import Entry

_LEVELS = "EAD 120109-00-0107, 2.2.9.2"
_HIGHEST_STEP_MM = 3.0, _LEVELS
_LARGEST_LEVEL_DIFFERENCE_MM = 5.0, _LEVELS
_LEAST_PROTRUSION_MM = 1.0, "EN 1337-10, unverified"
_JOINT_COATING_UM = 300.0, "NBD 00710, 13.2.3"
"""The thinner of its two systems; the other has 360."""
_OWN = "the site's own limit"


@dataclass(frozen=True)
class Scale:
    name: str
    unit: str
    most: float
    """Beyond this it is a slip of the pen."""
    whole: bool = False


SCALES: dict[Measured, Scale] = {
    "gap_mm": Scale("gap", "mm", 3000),
    "step_mm": Scale("step", "mm", 200),
    "level_difference_mm": Scale("level difference", "mm", 200),
    "leakage": Scale("leakage", "", 1, whole=True),
    "coating_thickness_um": Scale("coating thickness", "um", 10_000),
    "rust_grade": Scale("rust grade", "", 5, whole=True),
    "protrusion_mm": Scale("PTFE protrusion", "mm", 20),
}


@dataclass(frozen=True)
class Verdict:
    quantity: Measured
    value: float
    place: str | None
    least: float | None
    most: float | None
    passed: bool | None
    """None where no limit is known."""
    source: str | None
    text: str
    day: date
    entry: int


@dataclass(frozen=True)
class _Limit:
    least: float | None = None
    most: float | None = None
    source: str | None = None


def verdicts(settings: Upkeep, asset: Asset, entry: Entry) -> Iterator[Verdict]:
    """By today's limits, so that a changed limit also holds for what was measured before."""
    for value in values_of(entry):
        if value.quantity not in ON_COATINGS:
            yield _judged(value, _limit(settings, asset, value), entry)
            continue
        coatings = [each for each in asset.coating if value.place in (None, each.id)]
        for coating in coatings:
            placed = Value(value.quantity, value.value, coating.id)
            yield _judged(placed, _coating_limit(settings, asset, coating, value), entry)
        if not coatings:
            verdict = _judged(value, _coating_limit(settings, asset, None, value), entry)
            if verdict.passed is False and value.quantity == "rust_grade":
                hint = "list the coating in the site file or the register to have a recoat planned"
                verdict = replace(verdict, text=f"{verdict.text}; {hint}")
            yield verdict


def value_words(value: Value | Verdict) -> str:
    scale, place = SCALES[value.quantity], f" ({value.place})" if value.place else ""
    if value.quantity == "leakage":
        return f"{'leakage' if value.value else 'no leakage'}{place}"
    return f"{scale.name} {_figure(value.quantity, value.value)}{place}"


def _figure(quantity: Measured, number: float) -> str:
    return f"Ri {number:g}" if quantity == "rust_grade" else f"{number:g} {SCALES[quantity].unit}"


def _limit(settings: Upkeep, asset: Asset, value: Value) -> _Limit:
    def chosen(key: str, default: tuple[float, str] | None) -> tuple[float | None, str | None]:
        own = getattr(asset, key) or getattr(settings, key)
        return (own, _OWN) if own else default or (None, None)

    joint = asset.is_joint
    match value.quantity:
        case "gap_mm":
            least, most = asset.gap_min_mm or None, asset.gap_max_mm
            if most or not joint or (least and value.value < least):
                return _Limit(least, most, _OWN if least or most else None)
            return _Limit(least, WIDEST_GAP_MM, "NBD 00710, 7.1")
        case "step_mm":
            return _Limit(None, *chosen("step_max_mm", _HIGHEST_STEP_MM if joint else None))
        case "level_difference_mm":
            usual = _LARGEST_LEVEL_DIFFERENCE_MM if joint else None
            return _Limit(None, *chosen("level_difference_max_mm", usual))
        case "protrusion_mm":
            least, source = chosen("protrusion_min_mm", _LEAST_PROTRUSION_MM)
            return _Limit(least, None, source)
        case _:
            tight = settings.watertight if asset.watertight is None else asset.watertight
            if tight is False:
                return _Limit()
            usual_source = "NBD 00710, 6.3" if joint else "a default without a source"
            return _Limit(None, 0, _OWN if tight else usual_source)


def _coating_limit(settings: Upkeep, asset: Asset, coating: Coating | None, value: Value) -> _Limit:
    if value.quantity == "rust_grade":
        own = "recoat_rust_grade" in settings.model_fields_set
        source = _OWN if own else "ISO 12944-1:2017, unverified"
        return _Limit(None, settings.recoat_rust_grade - 1, source)
    if coating and coating.thickness_um:
        specified_um, source = coating.thickness_um, "the specified thickness, less its tolerance"
    elif asset.is_joint:
        specified_um, source = _JOINT_COATING_UM
    else:
        return _Limit()
    return _Limit(max(specified_um - settings.coating_tolerance_um, 0), None, source)


def _judged(value: Value, limit: _Limit, entry: Entry) -> Verdict:
    quantity, least, most = value.quantity, limit.least, limit.most
    low = least is not None and value.value < least
    high = most is not None and value.value > most
    passed = None if limit.source is None else not (low or high)
    if passed is None:
        text = "no limit is set"
    elif quantity == "leakage":
        text = f"{'as required' if passed else 'it must be watertight'} ({limit.source})"
    else:
        bounds = [
            f"{word} {_figure(quantity, bound)}"
            for word, bound, broken in (("at least", least, low), ("at most", most, high))
            if bound is not None and (passed or broken)
        ]
        text = f"{'within' if passed else 'outside'} the limit of {' and '.join(bounds)}"
        text += f" ({limit.source})"
    words = f"{value_words(value)}: {text}"
    return Verdict(
        quantity, value.value, value.place, least, most, passed, limit.source, words,
        entry.day, entry.id,
    )  # fmt: skip
