"""A channel's summary as the columns of a row."""

import struct
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import zstandard
from psycopg.types.json import Jsonb

from model.packing import Cursor, pack_floats, pack_integers, unpack_floats, unpack_integers
from model.summary import LEVEL, TURN, Course, FaultCount, Summary, Tally

_NAMES = [field.name for field in fields(Summary)]
COLUMNS = ", ".join(_NAMES)
# Parsing the JSON of years of hours takes seconds, and most of it is empty.
_WITHOUT_EMPTIES = COLUMNS.replace("faults", "nullif(faults, '{}')").replace(
    "modes", "nullif(modes, '[]')"
)
COLUMNS_WITHOUT_COURSE = _WITHOUT_EMPTIES.replace("course", "NULL")
COLUMNS_WITHOUT_TALLY = COLUMNS_WITHOUT_COURSE.replace("tally", "NULL")

_TALLY_HEAD = struct.Struct("<dII")
_COURSE_HEAD = struct.Struct("<II")


def to_row(summary: Summary) -> list[Any]:
    row = {name: getattr(summary, name) for name in _NAMES}
    row["tally"] = _pack(summary.tally) if summary.tally else None
    row["course"] = _pack_course(summary.course) if summary.course else None
    row["faults"] = Jsonb({kind: asdict(count) for kind, count in summary.faults.items()})
    row["modes"] = Jsonb(summary.modes)
    row["notes"] = list(summary.notes)
    return list(row.values())


def from_row(values: tuple[Any, ...]) -> Summary:
    row = dict(zip(_NAMES, values, strict=True))
    row["tally"] = _unpack(row["tally"]) if row["tally"] else None
    row["course"] = unpack_course(row["course"]) if row["course"] else None
    row["faults"] = {kind: FaultCount(**count) for kind, count in (row["faults"] or {}).items()}
    row["modes"] = tuple(map(tuple, row["modes"] or ()))
    row["notes"] = tuple(row["notes"])
    return Summary(**row)


def _pack(tally: Tally) -> bytes:
    return zstandard.compress(
        _TALLY_HEAD.pack(tally.gate, len(tally.bins), len(tally.residue))
        + pack_integers(tally.bins)
        + pack_integers(np.cumsum(tally.halves))  # Packing takes differences.
        + pack_floats(tally.residue)
    )


def _unpack(packed: bytes) -> Tally:
    cursor = Cursor(zstandard.decompress(packed))
    gate, bin_count, reversals = _TALLY_HEAD.unpack(cursor.take(_TALLY_HEAD.size))
    bins = unpack_integers(cursor, bin_count)
    halves = np.diff(unpack_integers(cursor, bin_count), prepend=0)
    return Tally(bins, halves, unpack_floats(cursor, reversals), gate)


def _pack_course(course: Course) -> bytes:
    """Bytes of equal weight lie together, which is what makes rows of numbers compress."""
    packed = [_COURSE_HEAD.pack(len(course.levels), len(course.turns))]
    for rows in (course.levels.copy(), course.turns.copy()):
        rows["at_us"][1:] = np.diff(rows["at_us"])
        packed.append(rows.view(np.uint8).reshape(-1, rows.itemsize).T.tobytes())
    return zstandard.compress(b"".join(packed), 1)


def unpack_course(packed: bytes) -> Course:
    cursor = Cursor(zstandard.decompress(packed))
    counts = _COURSE_HEAD.unpack(cursor.take(_COURSE_HEAD.size))
    tables = []
    for count, kind in zip(counts, (LEVEL, TURN), strict=True):
        planes = np.frombuffer(cursor.take(count * kind.itemsize), np.uint8)
        rows = planes.reshape(kind.itemsize, count).T.flatten().view(kind)
        rows["at_us"] = np.cumsum(rows["at_us"])
        tables.append(rows)
    return Course(*tables)
