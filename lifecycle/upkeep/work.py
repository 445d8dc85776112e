"""Work as a person reports it, and as the log holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from lifecycle.logbook import WORK_KINDS, WorkKind
from lifecycle.upkeep.due import DueKind
from model.errors import InputError
from store.log import Entry

Measured = Literal[
    "gap_mm",
    "step_mm",
    "level_difference_mm",
    "leakage",
    "coating_thickness_um",
    "rust_grade",
    "protrusion_mm",
]
ON_COATINGS: tuple[Measured, ...] = ("coating_thickness_um", "rust_grade")

WORK_OF: Mapping[DueKind, WorkKind] = {
    "inspect": "inspection",
    "replace": "replacement",
    "recoat": "recoat",
    "renew": "renewal",
}
SCORES = {1: "excellent", 2: "good", 3: "fair", 4: "poor", 5: "bad", 6: "very bad"}
"""The condition scores of NEN 2767 (unverified)."""
ON_FILE = "on_file"
"""In an entry's details: the subjects for which the site already gave its day, or a later one."""


@dataclass(frozen=True)
class Value:
    """Measured at an inspection."""

    quantity: Measured
    value: float
    """Leakage is 1 if it leaks and 0 if not; a rust grade is Ri 0 to 5 of ISO 4628-3."""
    place: str | None = None
    """Where on the asset. For thickness and rust, the coating's id; None is every coating."""


@dataclass(frozen=True)
class Photo:
    name: str
    digest: str
    media_type: str
    size_bytes: int


@dataclass(frozen=True)
class NewPhoto:
    name: str
    content: bytes


@dataclass(frozen=True)
class Work:
    kind: WorkKind
    asset: str
    day: date
    subject: str | None = None
    """The type of inspection, or the id of a part or coating; not needed where there is one."""
    note: str | None = None
    """Of an inspection, its findings."""
    inspector: str | None = None
    score: int | None = None
    values: tuple[Value, ...] = ()
    photos: tuple[Photo | NewPhoto, ...] = ()
    new_baseline: bool | None = None
    """Whether change detection learns anew what is normal. None leaves it to the kind of work."""


def work_of(entry: Entry) -> Work:
    """What an entry reports, as the starting point of its correction."""
    if entry.kind not in WORK_KINDS or entry.asset is None:
        raise InputError(f"entry {entry.id} is no record of work, but of kind '{entry.kind}'.")
    return Work(
        entry.kind,
        entry.asset,
        entry.day,
        entry.subject,
        entry.note,
        entry.details.get("inspector"),
        entry.details.get("score"),
        values_of(entry),
        photos_of(entry),
        entry.details.get("new_baseline"),
    )


def values_of(entry: Entry) -> tuple[Value, ...]:
    return tuple(Value(**each) for each in entry.details.get("values", ()))


def photos_of(entry: Entry) -> tuple[Photo, ...]:
    return tuple(Photo(**each) for each in entry.details.get("photos", ()))


def details_of(work: Work, photos: list[Photo]) -> dict[str, Any]:
    """Never empty: that marks a bare date, kept from a site file."""
    shown = {"photos": [vars(photo) for photo in photos]} if photos else {}
    if work.kind != "inspection":
        return {"new_baseline": bool(work.new_baseline), **shown}
    values = [vars(value) for value in work.values]
    return {"inspector": work.inspector, "score": work.score, "values": values, **shown}
