"""The first pass of `analyse`: reads a recording once, into an archive, and notes what it holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO

import numpy as np

from edge.readers import Recording
from jointlife.archive import Archive
from model.arrays import Floats
from model.clock import SECOND_US, window_us
from model.errors import InputError, suggestion
from model.frame import Frame
from model.overlap import Conflict
from model.wire import check_stream
from processing.memory import keep_freed_memory

Report = Callable[[str, float, float], None]


@dataclass
class Surveyed:
    """One channel, as read."""

    unit: str | None
    rate_hz: float
    samples: int = 0
    valid: int = 0
    low: float = math.inf
    high: float = -math.inf
    motion: float = 0.0
    """Summed squares about the level of each piece."""

    def add(self, values: Floats) -> None:
        self.samples += len(values)
        if math.isnan(low := float(values.min())):
            values = values[~np.isnan(values)]
            if not len(values):
                return
            low = float(values.min())
        self.valid += len(values)
        self.low, self.high = min(self.low, low), max(self.high, float(values.max()))
        with np.errstate(over="ignore", invalid="ignore"):
            swing = values - np.einsum("i->", values) / len(values)
            self.motion += float(np.einsum("i,i", swing, swing))


@dataclass
class Survey:
    archives: list[Archive]
    """More than one where the clock was set back, so that instants occur twice."""
    channels: dict[str, Surveyed] = field(default_factory=dict)
    first_us: int = 2**62
    last_us: int = -(2**62)
    warnings: list[str] = field(default_factory=list)


def survey(
    recordings: Sequence[Recording], wanted: Sequence[str], scratch: IO[bytes], report: Report
) -> Survey:
    """`wanted` names the channels to keep; none means all."""
    known = list(dict.fromkeys(column.name for each in recordings for column in each.columns))
    for name in wanted:
        if name not in known:
            raise InputError(
                f"{recordings[0].name}: there is no channel '{name}'. {suggestion(name, known)}"
            )
    keep_freed_memory()
    found = Survey([Archive(scratch)])
    total, done = sum(recording.size_bytes for recording in recordings), 0

    def advance(size: int) -> None:
        nonlocal done
        done += size
        report("Reading", done, total)

    for recording in recordings:
        for frame in recording.frames(advance):
            rows = [row for row, name in enumerate(frame.names) if name in wanted or not wanted]
            if len(rows) == len(frame.columns):
                _keep(found, recording, frame, scratch)
            elif rows:
                columns = tuple(frame.columns[row] for row in rows)
                chosen = replace(frame, columns=columns, values=frame.values[rows])
                _keep(found, recording, chosen, scratch)
        found.warnings += recording.warnings
    return found


def _keep(found: Survey, recording: Recording, frame: Frame, scratch: IO[bytes]) -> None:
    span_us = window_us(frame.rate_hz)
    within_one = frame.first_us // span_us == frame.last_us // span_us
    cuts = [frame] if within_one else frame.cut(span_us)
    for piece in (portion for cut in cuts for portion in cut.portions()):
        try:
            check_stream(piece.columns, piece.rate_hz)
            new = found.archives[-1].add(piece)
        except InputError as error:
            raise recording.refusal(str(error)) from None
        except Conflict:
            found.archives.append(Archive(scratch))
            new = found.archives[-1].add(piece)
            if len(found.archives) == 2:
                found.warnings.append(
                    f"{recording.name}: from {(piece.first_us - found.first_us) / SECOND_US:g} s "
                    "on, instants occur again with other values, as after a clock was set back. "
                    "Both runs are counted here; `replay` would quarantine the second."
                )
        if sum(each.values.size for each in new) < piece.values.size:
            recording.warn("samples that occur twice are counted once.")
        for each in new:
            found.first_us = min(found.first_us, each.first_us)
            found.last_us = max(found.last_us, each.last_us)
            for column, values in zip(each.columns, each.values, strict=True):
                channel = found.channels.setdefault(
                    column.name, Surveyed(column.unit, each.rate_hz)
                )
                channel.add(values)
