"""The time of each row as the file states it, in microseconds."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from edge.readers.layout import Layout
from edge.readers.rates import EXACT_US
from edge.readers.recording import ReadOptions, Recording, excerpt
from edge.readers.rows import Rows
from edge.readers.stamps import Cells, Stamps, read_stamps, split_seconds
from edge.readers.zones import LocalClock, offsets_us
from model.arrays import Flags, Floats, Ints
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, from_us

_LATEST_US = 7e15
"""About the year 2190."""
UNSET_BEFORE_US = 7400 * DAY_US
"""April 1990. Clocks that were never set start in 1904, 1970, 1980 or 1990."""
_MANY_STAMPS = 100
_SERIAL_DOUBT_US = 5
"""A spreadsheet keeps milliseconds, and writes them as days to 15 digits, or 8.6 microseconds."""


@dataclass(frozen=True, eq=False)
class Readings:
    layout: Layout
    lines: Ints
    times_us: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.lines)

    def select(self, rows: slice | Flags) -> "Readings":
        return Readings(self.layout, self.lines[rows], self.times_us[rows], self.values[:, rows])


def is_dated(layout: Layout) -> bool:
    return layout.time.kind in ("date", "datetime", "utc", "local") or bool(layout.header.start)


class FileClock:
    """Follows one pass through a file. `rescan` starts another, to look ahead when in doubt."""

    def __init__(
        self, options: ReadOptions, file: Recording, rescan: Callable[[], Iterator[Rows]]
    ) -> None:
        self._options = options
        self._file = file
        self._rescan = rescan
        self._month_first = None if options.date_order is None else options.date_order == "mdy"
        self._local: LocalClock | None = None
        self._last_us: int | None = None
        self._slot = -1
        self._record = np.nan
        self._order_is_open = False
        self.written_us: int | None = None
        """When the file was last written, which can tell autumn's two equal hours apart."""

    def saved(self) -> dict[str, Any]:
        """What `restore` needs to go on behind the last row, as JSON holds it."""
        return {
            # A file that has shown only 03/03 may go on with 03/04 or with 04/03.
            "month_first": None if self._order_is_open else self._month_first,
            "local": self._local and self._local.saved(),
            "last_us": self._last_us,
            "slot": self._slot,
            "record": None if np.isnan(self._record) else float(self._record),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        if self._month_first is None:
            self._month_first = saved["month_first"]
        if saved["local"] and self._options.timezone:
            self._local = LocalClock(ZoneInfo(self._options.timezone), self._file)
            self._local.restore(saved["local"])
        self._last_us, self._slot = saved["last_us"], saved["slot"]
        self._record = np.nan if saved["record"] is None else saved["record"]

    def read(self, rows: Rows) -> Readings:
        layout = rows.layout
        values = rows.numbers[: len(layout.channels)]
        if layout.time.kind == "none":
            return Readings(layout, rows.lines, self._counted_us(rows), values)
        times_us, valid, local = self._stated_us(rows)
        readings = Readings(layout, rows.lines, times_us, values)
        if not valid.all():
            self._report_untimed(rows, ~valid & ~np.isnan(values).all(axis=0))
            readings, local = readings.select(valid), local[valid]
        times_us, lines = readings.times_us, readings.lines
        if not len(readings):
            return readings
        if layout.time.kind in ("clock", "minutes"):
            times_us[:] = self._unwrapped_us(times_us, layout.time.kind == "minutes")
        elif layout.time.offset_us is not None:
            times_us[local] -= layout.time.offset_us
        elif local.all():
            times_us[:] = self._to_utc(times_us, lines)
        elif local.any():
            times_us[local] = self._to_utc(times_us[local], lines[local])
        if layout.header.start and layout.time.kind == "elapsed":
            times_us += self._start_us(layout.header.start, lines)
        if is_dated(layout) and (earliest_us := int(times_us.min())) < UNSET_BEFORE_US:
            text = f"the date is {from_us(earliest_us):%Y-%m-%d}: the logger's clock was not set."
            self._file.warn(text, int(lines[times_us.argmin()]), "unset")
        return readings

    def _stated_us(self, rows: Rows) -> tuple[Ints, Flags, Flags]:
        """The times, which of them are valid, and which are local."""
        time = rows.layout.time
        if rows.local_us is not None:
            every = np.ones(len(rows.lines), bool)
            return rows.local_us, every, every
        if rows.stamps is not None:
            return self._stamped_us(rows.stamps, rows.lines, time.kind in ("date", "datetime"))
        first, *twins = rows.numbers[len(rows.layout.channels) :]
        reach = (_LATEST_US - time.epoch_us) / time.scales_us[0]
        valid = (first < reach) & (first > -reach)
        all_valid = valid.all()
        stated_us = (first if all_valid else first.clip(-1e30, 1e30)) * time.scales_us[0]
        for twin, index, scale_us in zip(twins, time.numbers[1:], time.scales_us[1:], strict=True):
            apart = np.abs(twin.clip(-1e30, 1e30) * scale_us - stated_us) > EXACT_US
            if (apart := apart | (np.isfinite(twin) & ~valid)).any():
                raise self._file.refusal(
                    f"the time columns {time.numbers[0] + 1} and {index + 1} differ, so the "
                    "channels were not sampled together. Save each time column with its channels "
                    "as a file of its own.",
                    int(rows.lines[apart.argmax()]),
                )
        if not all_valid:
            stated_us[~valid] = 0
        times_us = np.rint(stated_us, out=stated_us).astype(np.int64)
        if time.kind == "local":
            whole_us = times_us.round(-3)
            times_us = np.where(abs(times_us - whole_us) <= _SERIAL_DOUBT_US, whole_us, times_us)
        times_us += time.epoch_us
        return times_us, valid, np.full(len(valid), time.kind == "local")

    def _stamped_us(self, cells: Cells, lines: Ints, dated: bool) -> tuple[Ints, Flags, Flags]:
        seconds = split_seconds(cells) if len(cells) >= _MANY_STAMPS else None
        stamps = read_stamps(cells[seconds[0]] if seconds else cells, dated)
        if self._month_first is None and stamps.swappable.any():
            every = read_stamps(cells, dated) if seconds else stamps
            self._month_first = self._find_order(cells, every, lines)
        times_us, valid = stamps.instants_us(bool(self._month_first))
        local = ~stamps.zoned & dated
        if not seconds:
            return times_us, valid, local
        firsts, since_us = seconds
        sizes = np.diff(firsts, append=len(cells))
        return times_us.repeat(sizes) + since_us, valid.repeat(sizes), local.repeat(sizes)

    def _report_untimed(self, rows: Rows, lost: Flags) -> None:
        if not lost.any():
            return
        first = int(lost.argmax())
        cell = "" if rows.stamps is None else rows.stamps[first].decode(errors="replace")
        what = f"{excerpt(cell)} is no valid time" if cell.strip() else "the row has no valid time"
        if lost.sum() > max(3, len(lost) // 5) or (lost.all() and len(lost) > 1):
            hint = " Check --date-order." if re.match(r" *\d\d?[-/.]", cell) else ""
            text = f"{what}, like {lost.sum() - 1} more of {len(lost)} rows.{hint}"
            raise self._file.refusal(text, int(rows.lines[first]))
        self._file.warn(f"{what}. Such rows are left out.", int(rows.lines[first]), "untimed")

    def _find_order(self, cells: Cells, stamps: Stamps, lines: Ints) -> bool:
        """Whether the month comes first."""
        first = int(stamps.swappable.argmax())
        cell, line = cells[first].decode(errors="replace").strip(), int(lines[first])
        dotted = bool(re.match(r"\d+\.", cell))
        order = _proven_order(stamps)
        alike = bool((stamps.day == stamps.month)[stamps.swappable].all())
        for rows in self._rescan() if order is None and not dotted else ():
            if rows.stamps is not None:
                later = read_stamps(rows.stamps, with_date=True)
                alike &= bool((later.day == later.month)[later.swappable].all())
                if (order := _proven_order(later)) is not None:
                    break
        if order is None and dotted:
            text = f"{excerpt(cell)} is read day first, as dotted dates are by convention. If the "
            self._file.warn(text + "month comes first, give --date-order mdy.", line)
        elif order is None and not alike:
            raise self._file.refusal(
                f"{excerpt(cell)} may have the day or the month first, and no date in the file "
                "settles it. Give --date-order dmy or --date-order mdy.",
                line,
            )
        if re.match(r"\d+\W+\d+\W+\d\d(?!\d)", cell):
            self._file.warn(f"{excerpt(cell)} is read as a date in {stamps.year[first]}.", line)
        self._order_is_open = order is None and not dotted
        return bool(order)

    def _to_utc(self, local_us: Ints, lines: Ints) -> Ints:
        if self._options.timezone is None:
            self._file.warn(
                "its timestamps state no offset and are read as UTC. If they are local time, "
                "give --timezone."
            )
            return local_us
        if self._local is None:
            zone = ZoneInfo(self._options.timezone)
            before, after = offsets_us(local_us[:1], zone)
            second_pass = before[0] > after[0] and self._starts_in_second_pass(zone)
            self._local = LocalClock(zone, self._file, bool(second_pass))
        return self._local.to_utc(local_us, lines)

    def _starts_in_second_pass(self, zone: ZoneInfo) -> bool:
        """A file that leaves the repeated hour without going back began after the change."""
        last_us = np.empty(0, np.int64)
        for rows in self._rescan():
            if rows.layout.time.kind == "none":
                break
            times_us, valid, local = self._stated_us(rows)
            times_us = np.append(last_us, times_us[valid & local])
            before, after = offsets_us(times_us, zone)
            left = np.logical_or.accumulate(before <= after)
            if (np.diff(times_us[~left]) < -MINUTE_US).any():
                return False
            if left.any():
                return True
            last_us = times_us[-1:]
        if self.written_us is not None and len(last_us):
            for second_pass, offset_us in enumerate(offsets_us(last_us, zone)):
                if abs(last_us[0] - offset_us[0] - self.written_us) < 20 * MINUTE_US:
                    return bool(second_pass)
        self._file.warn(
            f"it lies in the hour that {zone} has twice and is read as the first. For the second, "
            "give the winter offset: --timezone Etc/GMT-1 is UTC+1."
        )
        return False

    def _start_us(self, text: str, lines: Ints) -> int:
        cells = np.array([text.encode()[:64]])
        stamps = read_stamps(cells, with_date=True)
        if self._month_first is None and stamps.swappable.any():
            self._month_first = self._find_order(cells, stamps, np.ones(1, np.int64))
        start_us, valid = stamps.instants_us(bool(self._month_first))
        if not valid[0]:
            raise self._file.refusal(f"the start {excerpt(text)} is no valid time.")
        return int((start_us if stamps.zoned[0] else self._to_utc(start_us, lines))[0])

    def _unwrapped_us(self, times_us: Ints, minutes_only: bool) -> Ints:
        self._file.warn(
            "its times have lost their date and hour, as when a spreadsheet saves them as mm:ss.0. "
            "They count from the full hour; use the logger's own file if you can."
            if minutes_only
            else "its times have no date, so they count from 00:00:00."
        )
        cycle_us = HOUR_US if minutes_only else DAY_US
        previous_us = times_us[0] if self._last_us is None else self._last_us
        steps = np.diff(times_us, prepend=previous_us)
        turns = np.where(steps < -cycle_us // 2, (cycle_us // 2 - steps) // cycle_us, 0)
        times_us += np.cumsum(turns) * cycle_us
        self._last_us = int(times_us[-1])
        return times_us

    def _counted_us(self, rows: Rows) -> Ints:
        rate_hz = stated_rate_hz(rows.layout, self._options, self._file)
        steps = np.ones(len(rows.lines), np.int64)
        if rows.layout.time.counter is not None:
            records = rows.numbers[-1].clip(-1e15, 1e15)
            jumps = np.diff(records, prepend=self._record)
            self._record = records[-1]
            skipped = (jumps > 1) & (jumps < 1e9)
            steps[skipped] = jumps[skipped]
            for found, text in (
                (skipped, "record numbers are skipped here, which is kept as a gap."),
                (jumps < 1, "the record numbers start again here; the samples are taken to go on."),
            ):
                if found.any():
                    self._file.warn(text, int(rows.lines[found.argmax()]))
        slots = self._slot + np.cumsum(steps)
        self._slot = int(slots[-1])
        if self._slot * SECOND_US / rate_hz > _LATEST_US:
            raise self._file.refusal(f"at {rate_hz:g} Hz it would last centuries. Check --rate.")
        start = rows.layout.header.start
        start_us = self._start_us(start, rows.lines) if start else 0
        times_us: Ints = np.rint(slots * (SECOND_US / rate_hz)).astype(np.int64)
        return times_us + start_us


def stated_rate_hz(layout: Layout, options: ReadOptions, file: Recording) -> float:
    """The rate of a table without a time column."""
    given, own = options.rate_hz, layout.header.rate_hz
    if given and own and abs(given / own - 1) > 1e-3:
        raise file.refusal(f"--rate {given:g} contradicts the {own:g} Hz that its header states.")
    if not (rate_hz := given or own):
        raise file.refusal(
            "it has no time column and states no sample rate. Give --rate HZ, or name the time "
            "column 'time [s]'."
        )
    return rate_hz


def _proven_order(stamps: Stamps) -> bool | None:
    """Whether the month comes first, by the majority of the dates that can be read one way only."""
    day_first, month_first = (
        int(np.count_nonzero(stamps.swappable & (field > 12) & (field <= 31)))
        for field in (stamps.day, stamps.month)
    )
    return None if day_first == month_first else month_first > day_first
