"""NI LabVIEW measurement files (LVM): segments of rows, each below a header of its own."""

import re
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np

from edge.readers.content import Content, open_text
from edge.readers.last_line import is_whole
from edge.readers.layout import Layout
from edge.readers.lines import Block
from edge.readers.lvm_header import CutHeaderError, Group, Segment, read_dialect, read_segment
from edge.readers.lvm_rows import read_rows
from edge.readers.pieces import LABVIEW_EPOCH_US, Anchor, Piece, PieceRecording
from edge.readers.recording import ReadOptions, Recording, SpectrumError, excerpt
from edge.readers.rows import Rows
from edge.readers.sources import Source
from edge.readers.time_columns import TimeColumns
from edge.readers.traces import UNKNOWN_STEP, part_of, with_notes
from model.clock import DAY_US, SECOND_US
from model.errors import InputError

_BLOCK_BYTES = 1 << 17
_JOINED_SEGMENTS = 100
_NEXT_HEADER = re.compile(
    rb'^[ "]*(?:Channels|Notes|Test_\w+|UUT_\w+|LabVIEW Measurement)[ "]*(?:[,;\t]|\r?$)', re.M
)
_STEP_DOUBT = 5e-6
_ABSOLUTE_X_S = 2e9
"""From here on, X counts from 1904."""


@dataclass
class _Place:
    """How far the reading has come. It is the anchor of a piece."""

    header: int = 0
    header_line: int = 1
    offset: int = 0
    line: int = 0
    rows: int = 0
    """Of this segment."""
    stated_us: int = 0
    zero_us: int = 0
    """The start that the segment states, and the instant at which its X is zero."""


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    probe = _Lvm(source, options, 0)
    groups = probe.first.groups
    recordings: list[Recording] = []
    failures: list[InputError] = []
    for number, group in enumerate(groups):
        own = part_of(source, f"group {number + 1}", len(groups))
        if group.is_spectrum:
            failures.append(SpectrumError(own.name))
            continue
        recording = probe if len(groups) == 1 else _Lvm(own, options, number)
        recording.describe()
        recordings.append(recording)
    return with_notes(source, recordings, failures)


class _Lvm(PieceRecording):
    row_word = "line"

    def __init__(self, source: Source, options: ReadOptions, group: int) -> None:
        super().__init__(source, options, "NI LVM")
        self._group = group
        content = open_text(source, options.encoding)
        self._dialect = read_dialect(content.lines(0), self)
        self.first = read_segment(content.lines(0), 1, self._dialect, options, self)
        if len(self.first.groups) > 64:
            raise self.refusal("its channels have over 64 rates or starts.")

    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        held: list[Piece] = []
        for piece in self._parts(_Place(*anchor), following):
            if held and (
                len(held) >= _JOINED_SEGMENTS
                or piece.anchor[2] - held[0].anchor[2] >= _BLOCK_BYTES // 2
                or piece.rows.layout is not held[0].rows.layout
            ):
                yield _joined(held)
                held = []
            held.append(piece)
        if held:
            yield _joined(held)

    def _parts(self, place: _Place, following: bool) -> Iterator[Piece]:
        content = open_text(self._source, self._options.encoding)
        layout, known = None, None
        while place.header < content.size:
            try:
                lines = content.lines(place.header)
                segment = read_segment(lines, place.header_line, self._dialect, self._options, self)
            except CutHeaderError:
                self.tail_is_cut("header", following)
                return
            if len(segment.groups) != len(self.first.groups):
                raise self.refusal(
                    "from here on its channels have other rates or starts than at the top. Split "
                    "the file here.",
                    place.header_line,
                )
            group = segment.groups[self._group]
            if place.offset < segment.end:
                self._begin(place, segment, group)
            dated = abs(place.stated_us - LABVIEW_EPOCH_US) > 366 * DAY_US
            if layout is None or known != (group.columns, group.step_s, dated):
                if known and known[0] != group.columns:
                    self.warn("the columns change here.", place.header_line)
                known = group.columns, group.step_s, dated
                layout = self.layout(group.columns, "local" if dated else "elapsed")
            if group.is_spectrum:
                raise SpectrumError(self.name)
            for data, end in self._blocks(content, place, layout, segment, following):
                yield self._piece(data, place, layout, segment, end / content.size)
                place.offset, place.line = end, place.line + data.count(b"\n")
            if not _NEXT_HEADER.match(content.at(place.offset, 100)):
                return
            place.header, place.header_line = place.offset, place.line

    def _begin(self, place: _Place, segment: Segment, group: Group) -> None:
        stated_us = LABVIEW_EPOCH_US if group.start_us is None else group.start_us
        # Some writers let X run on through the segments, and stamp each with its own start too.
        if not place.header or stated_us != place.stated_us:
            first_s = self.first.groups[self._group].x0_s
            since_s = group.x0_s - (first_s if first_s < _ABSOLUTE_X_S else 0)
            place.zero_us = stated_us - round(since_s * SECOND_US)
        place.stated_us, place.rows = stated_us, 0
        place.offset, place.line = segment.end, place.header_line + segment.lines

    def _blocks(
        self, content: Content, place: _Place, layout: Layout, segment: Segment, following: bool
    ) -> Iterator[tuple[bytes, int]]:
        """Whole lines up to the next header, with the offset behind them."""
        size, recent = 1024, b""
        while data := content.whole_lines(place.offset, size):
            if header := _NEXT_HEADER.search(data):
                if header.start():
                    yield data[: header.start()], place.offset + header.start()
                return
            end = place.offset + len(data)
            if not data.endswith(b"\n"):
                if following:
                    self.half_written = True
                    return
                table = replace(
                    layout,
                    header=replace(layout.header, delimiter=self._dialect.delimiter),
                    needed=segment.width,
                    time=TimeColumns(),
                    marks=dict.fromkeys(layout.channels, self._dialect.mark),
                )
                if not is_whole(Block(place.line, data, 1), b"\n" + recent, table, self):
                    return
                data += b"\n"
            yield data, end
            size, recent = min(16 * size, _BLOCK_BYTES), data.replace(b"\r", b"")

    def _piece(
        self, data: bytes, place: _Place, layout: Layout, segment: Segment, share: float
    ) -> Piece:
        group, anchor = segment.groups[self._group], astuple(place)
        lines, values, times = read_rows(data, place.line, segment, group, self._dialect, self)
        rate_hz, step_s = None, group.step_s
        if step_s == 1 and self._options.rate_hz:
            step_s = 1 / self._options.rate_hz
        elif step_s == 1 and not group.x_columns:
            self.warn(UNKNOWN_STEP)
        if step_s:
            rate_hz, step_s = self.stated_step(step_s, self._doubt(step_s))
        if group.x_columns:
            seconds = times
        elif step_s:
            seconds = group.x0_s + (np.arange(len(lines)) + place.rows) * step_s
        else:
            name = excerpt(next(iter(layout.channels.values())).name)
            raise self.refusal(f"{name} has neither times nor a Delta_X.", place.header_line)
        place.rows += len(lines)
        dated = layout.time.kind == "local"
        start_us = place.stated_us - (0 if dated else LABVIEW_EPOCH_US)
        elapsed_us = self.microseconds(seconds) + place.zero_us - place.stated_us
        rows = Rows(layout, lines, values, local_us=np.full(len(lines), start_us))
        return Piece(rows, anchor, share, rate_hz, elapsed_us)

    def _doubt(self, step_s: float) -> float:
        """From a millisecond up, LabVIEW writes six decimals: 0.001953 is 512 Hz."""
        rounded = step_s >= 1e-4 and round(step_s, 6) == step_s
        return max(_STEP_DOUBT, 5.1e-7 / step_s * rounded)


def _joined(pieces: list[Piece]) -> Piece:
    """A segment may be a single row."""
    rows = [piece.rows for piece in pieces]
    together = Rows(
        rows[0].layout,
        np.concatenate([each.lines for each in rows]),
        np.concatenate([each.numbers for each in rows], axis=1),
        local_us=np.concatenate([each.local_us for each in rows if each.local_us is not None]),
    )
    elapsed_us = np.concatenate([each.elapsed_us for each in pieces if each.elapsed_us is not None])
    return replace(pieces[0], rows=together, share=pieces[-1].share, elapsed_us=elapsed_us)
