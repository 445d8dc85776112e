"""Refuses a report of work that cannot be right, since the log keeps it for good."""

import math
import unicodedata
from dataclasses import replace
from datetime import date

from lifecycle.logbook import WORK_KINDS
from lifecycle.upkeep.limits import SCALES
from lifecycle.upkeep.photos import require_few
from lifecycle.upkeep.work import ON_COATINGS, SCORES, Value, Work
from model.errors import InputError, suggestion
from model.frame import MAX_NAME_LENGTH
from model.site import Asset
from model.site.upkeep import INSPECTION_TYPES

LONGEST_NOTE = 10_000
MOST_VALUES = 200
_EARLIEST = date(1800, 1, 1)


def completed(work: Work, asset: Asset, by: str | None) -> Work:
    """With what goes without saying filled in. `by` inspected, if nobody else is named."""
    if work.kind not in WORK_KINDS:
        raise InputError(f"unknown kind of work '{work.kind}'. {suggestion(work.kind, WORK_KINDS)}")
    require_few(len(work.photos))
    work = replace(work, subject=_subject(work, asset), note=paragraphs(work.note, "the text"))
    if work.kind != "inspection":
        if work.inspector or work.score is not None or work.values:
            raise InputError("an inspector, a score and measured values belong to an inspection.")
        return replace(work, new_baseline=_new_baseline(work, asset))
    if work.score is not None and (isinstance(work.score, bool) or work.score not in SCORES):
        raise InputError(f"score {work.score}: expected 1 (excellent) to 6 (very bad).")
    if work.new_baseline:
        raise InputError("an inspection changes nothing, and so starts no new baseline.")
    if len(work.values) > MOST_VALUES:
        raise InputError(f"an inspection takes at most {MOST_VALUES} measured values.")
    return replace(
        work,
        inspector=_line(work.inspector, "the inspector's name") or by,
        score=work.score and int(work.score),
        values=tuple(_value(value, asset) for value in work.values),
    )


def require_possible_day(work: Work, first_installed: date | None, today: date) -> None:
    if work.day > today:
        raise InputError(f"{work.day} is in the future: only work that is done can be recorded.")
    if first_installed and work.day < first_installed:
        raise InputError(f"{work.day} is before {work.asset} was installed, on {first_installed}.")
    if work.day < _EARLIEST:
        raise InputError(f"{work.day}: expected a year from {_EARLIEST.year} on.")


def paragraphs(text: str | None, what: str) -> str | None:
    lines = (text or "").strip().splitlines()
    joined = "\n".join(line.replace("\t", " ").rstrip() for line in lines)
    if len(joined) > LONGEST_NOTE:
        raise InputError(f"{what} may have at most {LONGEST_NOTE:,} letters, not {len(joined):,}.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in joined.replace("\n", "")):
        raise InputError(f"{what} holds a control character, or bytes that are not UTF-8.")
    return joined or None


def _line(text: str | None, what: str) -> str | None:
    line = " ".join((paragraphs(text, what) or "").split())
    if len(line) > MAX_NAME_LENGTH:
        raise InputError(f"{what} may have at most {MAX_NAME_LENGTH} letters.")
    return line or None


def _subject(work: Work, asset: Asset) -> str:
    parts, coatings = [p.id for p in asset.part], [c.id for c in asset.coating]
    choices: dict[str, tuple[str, list[str], str | None]] = {
        "inspection": ("type of inspection", list(INSPECTION_TYPES), "condition"),
        "replacement": ("part", parts, parts[0] if len(parts) == 1 else None),
        "recoat": ("coating", coatings, coatings[0] if len(coatings) == 1 else None),
        "repair": ("part or coating", [*coatings, *parts, asset.id], asset.id),
        "renewal": ("renewable thing", [asset.id], asset.id),
    }
    what, known, usual = choices[work.kind]
    subject = work.subject or usual
    if subject in known:
        return str(subject)
    if not known:
        raise InputError(f"{asset.id} has no {what}. List it in the site file or the register.")
    if subject is None:
        raise InputError(f"name the {what} of {asset.id}. {suggestion('', known)}")
    raise InputError(f"{asset.id} has no {what} '{subject}'. {suggestion(subject, known)}")


def _new_baseline(work: Work, asset: Asset) -> bool:
    if work.kind == "renewal":
        return True
    if work.new_baseline is not None:
        return work.new_baseline
    # A joint's seal carries no load; learning anew after it would hide a crack in the steel.
    is_seal = asset.is_joint and any(p.id == work.subject and p.type == "seal" for p in asset.part)
    return work.kind == "replacement" and not is_seal


def _value(value: Value, asset: Asset) -> Value:
    if (scale := SCALES.get(value.quantity)) is None:
        raise InputError(
            f"unknown quantity '{value.quantity}'. {suggestion(value.quantity, SCALES)}"
        )
    number = float(value.value)
    if not (math.isfinite(number) and 0 <= number <= scale.most) or (scale.whole and number % 1):
        kind = "a whole number" if scale.whole else "a number"
        limits = f"from 0 to {scale.most:,g} {scale.unit}".rstrip()
        raise InputError(f"{scale.name} {number:g}: expected {kind} {limits}.")
    place, coatings = _line(value.place, "the place of a value"), [c.id for c in asset.coating]
    if value.quantity in ON_COATINGS and place and place not in coatings:
        raise InputError(f"{asset.id} has no coating '{place}'. {suggestion(place, coatings)}")
    if value.quantity in ON_COATINGS and not place and len(coatings) == 1:
        place = coatings[0]
    return Value(value.quantity, abs(number), place)
