"""Which columns tell the time, and in what unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edge.readers.names import (
    names_counter,
    names_frequency,
    names_time,
    stated_offset_us,
    time_unit_us,
    words,
)
from edge.readers.recording import ReadOptions, Recording, excerpt
from edge.readers.stamps import Kind, read_stamps
from model.arrays import Floats
from model.clock import DAY_US, SECOND_US
from model.frame import Column

_UNIX_S = (6e8, 3e9)
"""1989 to 2065. An elapsed time does not start this late."""
_LABVIEW_S = (3e9, 4.5e9)
_LABVIEW_EPOCH_US = -2_082_844_800 * SECOND_US
_EXCEL_DAYS = (32_874, 60_000)
_EXCEL_EPOCH_US = -25_569 * DAY_US
_USUAL_STEPS_S = np.array([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600])
_AFTER_CLOCK = re.compile(r"[ap]m|z|utc|gmt|ces?t|mes?z|[+-]\d\d:\d\d", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    kind: Kind | Literal["elapsed", "utc", "local", "none"] = "none"
    """A kind of text; or numbers that count from zero, or from an epoch in UTC or local time."""
    texts: tuple[int, ...] = ()
    """The columns that together spell the time, the date first."""
    numbers: tuple[int, ...] = ()
    """The column of the time as a number, then those that must agree with it."""
    scales_us: tuple[float, ...] = ()
    epoch_us: int = 0
    offset_us: int | None = None
    """From UTC, where the heading states it."""
    counter: int | None = None
    """The column of record numbers."""
    unused: tuple[int, ...] = ()

    @property
    def indices(self) -> set[int]:
        counter = () if self.counter is None else (self.counter,)
        return {*self.texts, *self.numbers, *self.unused, *counter}


def find_time_columns(
    columns: tuple[Column, ...],
    cells: list[list[str]],
    stamps: dict[int, Kind],
    numbers: Callable[[int], Floats],
    numeric: list[int],
    options: ReadOptions,
    file: Recording,
) -> TimeColumns:
    unnamed = not any(column.name for column in columns)
    counters = [
        index
        for index in numeric
        if names_counter(columns[index])
        and (columns[index].name or index <= len(stamps))
        and _counts(numbers(index), columns[index].name)
    ]
    counter = counters[0] if counters else None
    timed = [i for i in numeric if _tells_time(columns[i], numbers, i) and i not in counters]
    moving = [index for index in timed if len(np.unique(numbers(index))) > 1]
    if texts := _text_columns(stamps, cells):
        kind = "datetime" if len(texts) > 1 and stamps[texts[0]] == "date" else stamps[texts[0]]
        still = all(len(set(cells[index])) == 1 for index in texts)
        # A date, or a start time on every row, says less than an elapsed time beside it.
        if not (moving and (kind == "date" or (still and _rises(numbers(moving[0]))))):
            _compare_stamps(columns, cells, stamps, texts[0], numeric, file)
            offsets_us = [stated_offset_us(columns[index]) for index in texts]
            offset_us = next((each for each in offsets_us if each is not None), None)
            return TimeColumns(
                kind, texts, offset_us=offset_us, counter=counter, unused=(*timed, *counters)
            )
    first = next((index for index in numeric if index not in counters), None)
    if not timed and first is not None:
        if names_frequency(columns[first]) and _rises_evenly(numbers(first), or_ratio=True):
            raise file.refusal(
                f"column {excerpt(columns[first].name)} is a frequency axis: the file holds a "
                "spectrum, not a time history."
            )
        if first <= unnamed and first != numeric[-1] and _rises_evenly(numbers(first)):
            if not columns[first].name:
                timed = [first]
            elif not columns[first].unit and len(numbers(first)) >= 20:
                file.warn(
                    f"column {excerpt(columns[first].name)} rises like a time, but is read as a "
                    "channel. If it is the time, name it 'time [s]'."
                )
    if not timed:
        return TimeColumns(counter=counter, unused=tuple(counters))
    main = (moving or timed)[0]
    kind_of_number, scale_us, epoch_us = _scale(columns[main], main, numbers(main), options, file)
    channels = [index for index in numeric if index not in (*timed, *counters)]
    twins = [index for index in moving if _is_twin(columns, index, main, channels)]
    return TimeColumns(
        kind_of_number,
        numbers=(main, *twins),
        scales_us=(scale_us, *(time_unit_us(columns[i].unit) or scale_us for i in twins)),
        epoch_us=epoch_us,
        offset_us=stated_offset_us(columns[main]),
        counter=counter,
        unused=(*timed, *counters),
    )


def _tells_time(column: Column, numbers: Callable[[int], Floats], index: int) -> bool:
    if not names_time(column):
        numbered = re.fullmatch(r"t\d+|(time|zeit|tijd).+", words(column.name))
        if time_unit_us(column.unit):
            return _rises_evenly(numbers(index))
        return bool(numbered) and not column.unit and _rises_evenly(numbers(index), least=20)
    # T, T 1 and Ts are also what temperatures are called.
    if re.fullmatch(r"ts?( \d+)?|ms", words(column.name)) and not time_unit_us(column.unit):
        values = numbers(index)
        first = index == 0 and column.name == "t"
        return first or _rises_evenly(values) or (index == 0 and _rises(values))
    return True


def _is_twin(columns: tuple[Column, ...], other: int, main: int, channels: list[int]) -> bool:
    """Whether each of two time columns heads channels of its own, as in time, a, time, b."""
    stems = {re.split(r"[\W\d]", words(columns[index].name))[0] for index in (other, main)}
    between = any(main < index < other for index in channels)
    return len(stems) == 1 and between and other < channels[-1]


def _text_columns(stamps: dict[int, Kind], cells: list[list[str]]) -> tuple[int, ...]:
    def first(*kinds: Kind) -> tuple[int, ...]:
        found = [index for index, kind in stamps.items() if kind in kinds]
        return tuple(sorted(found, key=lambda index: len(set(cells[index])) == 1)[:1])

    date, clock = first("date"), first("clock")
    texts = first("datetime") or (date + clock if clock else first("minutes") or date)
    while texts and texts[-1] + 1 < len(cells) and stamps.get(texts[-1]) != "date":
        if not all(_AFTER_CLOCK.fullmatch(cell) for cell in cells[texts[-1] + 1]):
            break
        texts += (texts[-1] + 1,)
    return texts


def _compare_stamps(
    columns: tuple[Column, ...],
    cells: list[list[str]],
    stamps: dict[int, Kind],
    main: int,
    channels: list[int],
    file: Recording,
) -> None:
    for other, kind in stamps.items():
        if kind != stamps[main] or not _is_twin(columns, other, main, channels):
            continue
        a, b = (
            read_stamps(np.array([cell.encode()[:64] for cell in cells[i]]), "date" in kind)
            for i in (main, other)
        )
        apart_us = (a.clock_us - b.clock_us)[a.valid & b.valid]
        # The same instant in two zones differs by whole quarters of an hour.
        if (apart_us % (900 * SECOND_US)).any() or len(np.unique(apart_us % DAY_US)) > 2:
            raise file.refusal(
                f"the time columns {main + 1} and {other + 1} differ, so the channels were not "
                "sampled together. Save each time column with its channels as a file of its own."
            )


def _scale(
    column: Column, index: int, values: Floats, options: ReadOptions, file: Recording
) -> tuple[Literal["elapsed", "utc", "local"], float, int]:
    label = f"column {excerpt(column.name) if column.name else index + 1}"
    stated_us = time_unit_us(column.unit) or time_unit_us(column.name)
    start = float(np.median(values)) if len(values) else 0.0
    steps = np.diff(values)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    for scale_us in (stated_us,) if stated_us else (1e6, 1e3, 1.0, 1e-3):
        if _UNIX_S[0] <= start * scale_us / SECOND_US < _UNIX_S[1]:
            return "utc", scale_us, 0
    if stated_us in (None, SECOND_US) and _LABVIEW_S[0] <= start < _LABVIEW_S[1]:
        file.warn(f"{label} is read as seconds since 1904 UTC, as LabVIEW counts them.")
        return "utc", SECOND_US, _LABVIEW_EPOCH_US
    if stated_us in (None, DAY_US) and _EXCEL_DAYS[0] <= start < _EXCEL_DAYS[1]:
        usual = np.isclose(step * 86_400, _USUAL_STEPS_S, rtol=1e-3).any()
        if stated_us or usual or step < 1e-5 or re.search("dat[eu]", column.name.lower()):
            file.warn(f"{label} is read as days since 1900, as a spreadsheet counts them.")
            return "local", DAY_US, _EXCEL_EPOCH_US
    if stated_us:
        return "elapsed", stated_us, 0
    if 19_000_000 < start < 21_000_000 and re.search("dat[eu]", column.name.lower()):
        raise file.refusal(f"{label} holds dates without separators. Write them as 2024-01-31.")
    if column.unit and not re.search("utc|gmt|local|rel|elapsed", column.unit.lower()):
        raise file.refusal(
            f"{label} has the unit {excerpt(column.unit)}. A time is in s, ms, us, ns, min, h or d."
        )
    if options.rate_hz and len(values) > 1:
        mean_step = step if (steps > 0).all() else float(np.ptp(values)) / len(steps)
        for scale_us in (1e6, 1e3, 1.0, 1e-3):
            if 0.5 < mean_step * scale_us * options.rate_hz / SECOND_US < 2:
                return "elapsed", scale_us, 0
    file.warn(
        f"{label} states no unit and is read as the time in seconds. If it counts milliseconds, "
        "give --rate."
    )
    return "elapsed", SECOND_US, 0


def _counts(values: Floats, name: str) -> bool:
    steps = np.diff(values)
    # Unix time at 1 Hz counts too, but is never called a record number.
    no_time = name.lower().startswith(("rec", "seq")) or float(values.max(initial=0)) < _UNIX_S[0]
    whole = no_time and bool((values == np.rint(values)).all())
    return name == "RECORD" or (whole and len(steps) > 0 and float(np.mean(steps == 1)) >= 0.75)


def _rises(values: Floats) -> bool:
    return len(values) > 1 and float(np.mean(np.diff(values) > 0)) >= 0.95


def _rises_evenly(values: Floats, or_ratio: bool = False, least: int = 3) -> bool:
    """Allows for rounding, jitter and a few gaps, but not for the curve of a drifting sensor."""
    if len(values) < least or np.mean(np.diff(values) < 0) > 0.01:
        return False
    if or_ratio:
        return _rises(values)
    lag = max(1, len(values) // 20)
    spans = values[lag:] - values[:-lag]
    usual = float(np.median(spans))
    return usual > 0 and float(np.mean(np.abs(spans - usual) <= 0.15 * usual)) >= 0.7
