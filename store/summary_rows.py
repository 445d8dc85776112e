"""A channel's summary as the columns of a row."""

import struct
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import zstandard
from psycopg.types.json import Jsonb

from model.packing import Cursor, pack_floats, pack_integers, unpack_floats, unpack_integers
from model.summary import FaultCount, Summary, Tally

_NAMES = [field.name for field in fields(Summary)]
COLUMNS = ", ".join(_NAMES)
PLACEHOLDERS = ", ".join(["%s"] * len(_NAMES))
COLUMNS_WITHOUT_TALLY = COLUMNS.replace("tally", "NULL")

_TALLY_HEAD = struct.Struct("<dII")


def to_row(summary: Summary) -> list[Any]:
    row = {name: getattr(summary, name) for name in _NAMES}
    row["tally"] = _pack(summary.tally) if summary.tally else None
    row["faults"] = Jsonb({kind: asdict(count) for kind, count in summary.faults.items()})
    row["modes"] = Jsonb(summary.modes)
    row["notes"] = list(summary.notes)
    return list(row.values())


def from_row(values: tuple[Any, ...]) -> Summary:
    row = dict(zip(_NAMES, values, strict=True))
    row["tally"] = _unpack(row["tally"]) if row["tally"] else None
    row["faults"] = {kind: FaultCount(**count) for kind, count in row["faults"].items()}
    row["modes"] = tuple(map(tuple, row["modes"]))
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
