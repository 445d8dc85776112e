"""From rows with their stated times to frames with a rate and an instant for each sample."""

from collections.abc import Generator, Iterator

import numpy as np

from edge.readers.instants import Readings
from edge.readers.rates import find_rate
from edge.readers.recording import ReadOptions, Recording
from edge.readers.time_axis import TimeAxis
from model.arrays import Ints
from model.clock import FAST_RATE_HZ, SECOND_US
from model.frame import MAX_RATE_HZ, Frame

RATE_ROWS = 20_000
RATE_TICKS = 8
UNSORTED = "the rows are not in time order. Sort them by time."


class PlacingRecording(Recording):
    """A frame comes with the number of its first line."""

    _options: ReadOptions

    def _frames_on(
        self, axis: TimeAxis, readings: Readings
    ) -> Generator[tuple[Frame, int], None, TimeAxis]:
        """Returns the axis for the rows that follow, which is a new one if the rate changed."""
        while (row := axis.other_rate_at(readings.times_us)) is not None:
            rate_hz = self._rate_hz(readings.times_us[row : row + 129], readings.lines[row])
            if row:
                yield from self._placed_frames(readings.select(slice(row + 1)), axis)
                readings = readings.select(slice(row + 1, None))
            elif rate_hz == axis.rate_hz:
                raise self.refusal("the times follow no one rate.", readings.lines[0])
            axis = TimeAxis(rate_hz, self.dated)
        yield from self._placed_frames(readings, axis)
        return axis

    def _rate_hz(self, times_us: Ints, line: int, before_hz: float | None = None) -> float:
        found, given = find_rate(times_us), self._options.rate_hz
        if found is None:
            if rate_hz := given or before_hz:
                return rate_hz
            raise self.refusal("its times advance too seldom to tell the rate. Give --rate.", line)
        if given and abs(given / found.hz - 1) > max(1e-3, 2 * found.doubt):
            raise self.refusal(
                f"--rate {given:g} contradicts the time column, which gives {found.hz:g} Hz. "
                "Leave --rate out, or remove the column if it is wrong.",
                line,
            )
        if before_hz and abs(before_hz / found.hz - 1) <= found.doubt:
            return before_hz
        # 333.3 for a step of 3 ms is the user's rounding, and would not keep to the times.
        return self._within_limit(given if given and found.doubt > 1e-3 else found.hz)

    def _within_limit(self, rate_hz: float) -> float:
        if rate_hz > MAX_RATE_HZ:
            raise self.refusal(f"{rate_hz:g} Hz is above the limit of {MAX_RATE_HZ:g} Hz.")
        return rate_hz

    def _placed_frames(self, readings: Readings, axis: TimeAxis) -> Iterator[tuple[Frame, int]]:
        squeezed = axis.squeezed
        times_us = axis.place(readings.times_us)
        if axis.rate_hz >= 1 and (tied := times_us[1:] == times_us[:-1]).any():
            # A row that was written twice is one sample, and keeps its instant.
            values = np.nan_to_num(readings.values)
            times_us = axis.part(times_us, tied & (values[:, 1:] != values[:, :-1]).any(axis=0))
        if len(back := np.flatnonzero(times_us[1:] < times_us[:-1])) > max(
            100, len(readings) // 10
        ):
            raise self.refusal(UNSORTED, readings.lines[back[0] + 1])
        fast = axis.rate_hz >= FAST_RATE_HZ
        if fast and axis.squeezed - squeezed > max(20, len(readings) // 25):
            raise self.refusal(
                f"from here on the times do not keep to {axis.rate_hz:g} Hz. Split the file where "
                "the rate changes, or remove the time column and give --rate.",
                readings.lines[0],
            )
        if axis.squeezed:
            self.warn(
                f"its clock gives more rows than {axis.rate_hz:g} Hz allows. The extra samples "
                "are put between their neighbours."
            )
        if axis.moved_us > SECOND_US / axis.rate_hz / 4:
            self.warn(f"its times are coarse or uneven, and are spaced at {axis.rate_hz:g} Hz.")
        yield from rising_frames(readings, times_us, axis.rate_hz)
        if fast and len(times_us) > 1:
            steps = np.diff(times_us)
            if steps[row := int(steps.argmax())] > 1.5 * SECOND_US / axis.rate_hz:
                text = f"the times skip {steps[row] / SECOND_US:g} s. Gaps are kept as gaps."
                self.warn(text, int(readings.lines[row + 1]), "gap")


def whole_ticks(times_us: Ints) -> int:
    """How many rows can be placed: where those that share a time belong shows at the next tick."""
    if not (np.diff(times_us[-64:]) == 0).any():
        return len(times_us)
    earlier = np.flatnonzero(times_us != times_us[-1])
    return int(earlier[-1]) + 1 if len(earlier) else 0


def rising_frames(readings: Readings, times_us: Ints, hz: float) -> Iterator[tuple[Frame, int]]:
    columns = tuple(readings.layout.channels.values())
    edges = np.flatnonzero(times_us[1:] <= times_us[:-1]) + 1
    for start, stop in zip([0, *edges], [*edges, len(times_us)], strict=True):
        frame = Frame(columns, hz, times_us[start:stop], readings.values[:, start:stop])
        yield frame, int(readings.lines[start])
