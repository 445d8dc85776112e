"""Reading a weigh-in-motion table, or a histogram of axle loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.readers.recording import ReadOptions, excerpt
from jointlife.commands.design.axle_columns import (
    KN_PER_TONNE,
    KN_PER_UNIT,
    load_unit,
    split_heading,
)
from jointlife.commands.design.axle_rows import Rows
from model.arrays import Floats
from model.errors import InputError
from model.numerals import proven_marks, read_number, split_unit
from model.site.design import MAX_AXLE_KN
from processing.design.weighed import Weighing

_LIGHTEST_LORRY_KN = 3.5 * KN_PER_TONNE
_USUAL_MEDIAN_KN = (3.0, 250.0)
"""From cars to the heaviest lorries. Outside it the unit is wrong."""
_AXLES_PER_LORRY = (1.5, 15.0)
_MOST_BROKEN = 0.2
"""Of the vehicles. With more, the rest cannot be taken as typical."""
_UNITS = "kN, kg, t, lb or kip"


@dataclass(frozen=True)
class TableOptions:
    """What the user knows and the table does not say."""

    columns: Sequence[str] = ()
    unit: str | None = None
    lorries: float | None = None
    reading: ReadOptions = ReadOptions()  # noqa: RUF009


def read_axle_table(path: Path, options: TableOptions) -> Weighing:
    if options.unit and not load_unit(options.unit):
        raise InputError(f"--unit {options.unit}: choose {_UNITS}.")
    rows = Rows(path, options.columns, options.reading.encoding)
    kn_per_unit = KN_PER_UNIT[_unit(rows, options.unit)]
    mark = options.reading.decimal or _decimal_mark(rows, kn_per_unit)
    values = _numbers(rows, mark)
    codes, columns = np.asarray(rows.loads), rows.columns
    loads_kn, notes = values[codes] * kn_per_unit, list[str]()
    if (wrong := (loads_kn < 0) | (loads_kn > MAX_AXLE_KN)).any():
        code = codes[wrong.argmax()]
        raise rows.refusal(
            f"{excerpt(list(rows.texts)[code])} is {loads_kn[wrong.argmax()]:,.4g} kN; an axle "
            f"load lies from 0 to {MAX_AXLE_KN:,.0f} kN. Check the unit, or delete the row.",
            rows.first_lines[code],
        )
    if len(columns.loads) > 1 or columns.vehicle is not None or columns.axle is not None:
        if options.lorries is not None:
            raise rows.refusal("the table tells its lorries apart. Leave out --lorries.")
        counts, lorries = _whole_lorries(rows, loads_kn, notes)
    else:
        counts, lorries = _classes(rows, loads_kn, values, options.lorries)
    distinct_kn, index = np.unique(loads_kn[counts > 0], return_inverse=True)
    weighing = Weighing(
        path.name,
        distinct_kn,
        np.bincount(index, counts[counts > 0]).astype(float),
        lorries,
        tuple(notes),
    )
    _check_sense(rows, weighing)
    return weighing


def _unit(rows: Rows, stated: str | None) -> str:
    columns = rows.columns
    found = {split_heading(columns.headings[index])[1] for index in columns.loads}
    found |= {load_unit(rows.unit_row[index]) for index in columns.loads if rows.unit_row}
    for text, line in zip(rows.texts, rows.first_lines, strict=True):
        if (unit := split_unit(text)[1]) and not load_unit(unit):
            raise rows.refusal(f"{excerpt(text)} is not in {_UNITS}.", line)
        found.add(load_unit(unit))
    units = sorted(filter(None, found | {load_unit(stated or "")}))
    if len(units) > 1:
        raise rows.refusal(f"the loads are said to be in {' and in '.join(units)}. Keep to one.")
    if not units:
        raise rows.refusal(f"the loads have no known unit. Give --unit: {_UNITS}.")
    return units[0]


def _decimal_mark(rows: Rows, kn_per_unit: float) -> str:
    texts = [split_unit(text)[0] for text in rows.texts]
    proofs = proven_marks(texts)
    if len(proofs) > 1:
        raise rows.refusal(
            f"{excerpt(proofs['.'])} and {excerpt(proofs[','])} have different decimal marks.",
            max(rows.first_lines[texts.index(text)] for text in proofs.values()),
        )
    doubtful = [code for code, text in enumerate(texts) if "." in text or "," in text]
    if proofs or not doubtful:
        return next(iter(proofs), ".")
    # The two readings of 4,400 are a thousand times apart, and only one can be an axle load.
    loads = [texts[code] for code in set(doubtful) & set(rows.loads)]
    low, high = _USUAL_MEDIAN_KN
    for mark in ".," if loads else "":
        if low <= np.median([read_number(text, mark) or 0 for text in loads]) * kn_per_unit <= high:
            return mark
    raise rows.refusal(
        f"{excerpt(texts[doubtful[0]])} can be read in two ways. Give --decimal.",
        rows.first_lines[doubtful[0]],
    )


def _numbers(rows: Rows, mark: str) -> Floats:
    values = []
    for text, line in zip(rows.texts, rows.first_lines, strict=True):
        value = read_number(split_unit(text)[0], mark)
        if value is None:
            raise rows.refusal(
                f"{excerpt(text)} is not a number with '{mark}' as decimal mark.", line
            )
        values.append(min(max(value, -1e30), 1e30))
    return np.array(values)


def _whole_lorries(rows: Rows, loads_kn: Floats, notes: list[str]) -> tuple[Floats, float]:
    vehicles = np.asarray(rows.vehicles)
    gross_kn = np.bincount(vehicles, loads_kn)
    gross_kn[np.bincount(vehicles) < 2] = np.nan
    lorries = gross_kn >= _LIGHTEST_LORRY_KN - 1e-6
    if broken := int(np.isnan(gross_kn).sum()):
        lacking = f"{broken:,} of {len(gross_kn):,} vehicles lack a load or a second axle"
        if broken > _MOST_BROKEN * len(gross_kn):
            raise rows.refusal(f"{lacking}. Check the columns, or delete those vehicles.")
        notes.append(f"{lacking}, and are left out.")
    if light := len(gross_kn) - broken - int(lorries.sum()):
        notes.append(f"Left out as lighter than 3.5 t: {light:,} of {len(gross_kn):,} vehicles.")
    if not lorries.any():
        raise rows.refusal("no vehicle weighs 3.5 t or more. Check the unit.")
    counted = lorries[vehicles]
    if len(rows.columns.loads) > 1:
        counted &= loads_kn > 0  # Zeros fill the columns of axles that a vehicle does not have.
    return counted.astype(float), float(lorries.sum())


def _classes(
    rows: Rows, loads_kn: Floats, values: Floats, lorries: float | None
) -> tuple[Floats, float]:
    counts = values[np.asarray(rows.counts)] if rows.counts else np.ones_like(loads_kn)
    for codes, sound in ((rows.loads, loads_kn >= 0), (rows.counts, counts >= 0)):
        if not sound.all():
            code = codes[int(sound.argmin())]
            text = excerpt(list(rows.texts)[code])
            raise rows.refusal(f"expected a number from 0 up, not {text}.", rows.first_lines[code])
    if rows.columns.per_lorry:
        if lorries is not None:
            raise rows.refusal("the table counts axles per lorry. Leave out --lorries.")
        return counts, 1.0
    if lorries is None:
        raise rows.refusal(
            "no column tells the vehicles apart. Say with --lorries how many these axles are of."
        )
    return counts, lorries


def _check_sense(rows: Rows, weighing: Weighing) -> None:
    axles = float(weighing.counts.sum())
    fewest, most = _AXLES_PER_LORRY
    if not fewest <= axles / weighing.lorries <= most:
        raise rows.refusal(
            f"that makes {axles / weighing.lorries:.3g} axles for each lorry, where {fewest:g} to "
            f"{most:g} are possible. Check that the loads are those of axles, and how the lorries "
            "are counted."
        )
    median_kn = weighing.static_loads_kn[np.searchsorted(np.cumsum(weighing.counts), axles / 2)]
    if not _USUAL_MEDIAN_KN[0] <= median_kn <= _USUAL_MEDIAN_KN[1]:
        raise rows.refusal(f"the median axle weighs {median_kn:.3g} kN. Check the unit.")
