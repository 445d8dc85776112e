"""One way to read on from a saved position, whatever the format. All frames come out dated."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from edge.dating import Dating
from edge.follow.content import Content, fingerprint
from edge.readers import ReadOptions, Recording, open_recordings
from edge.readers.formats import text_format
from edge.readers.text_pieces import Text
from edge.readers.text_tail import Rates, TextTail, Writing
from model.frame import Frame


@dataclass(frozen=True)
class Rules:
    options: ReadOptions
    dating: Dating
    rates: Rates = field(default_factory=dict)


class ChangedError(Exception):
    """What lies before the position is no longer what was read."""


class Cursor(ABC):
    waiting = False
    """The last read left something that is not whole yet."""

    def __init__(self, content: Content, rules: Rules) -> None:
        self._content, self._rules = content, rules

    @property
    @abstractmethod
    def position(self) -> str: ...

    @abstractmethod
    def read(self, writing: Writing, until: str | None = None) -> list[Frame] | None:
        """The next frames before the position `until`, or None if there is nothing to read now."""

    @abstractmethod
    def reached(self, position: str) -> bool: ...

    @abstractmethod
    def take_warnings(self) -> list[str]: ...

    def skip(self) -> bool:
        """Passes over what `read` refused, if that can be done."""
        return False

    def _shift_us(self, name: str, first_us: int, frames: Callable[[], Iterator[Frame]]) -> int:
        dating, written_us = self._rules.dating, self._content.status().st_mtime_ns // 1000
        if dating.zero_us is not None:
            return dating.zero_us
        if not dating.by_writing:
            return dating.named_us(name, written_us) - first_us
        last_us = max((frame.last_us for frame in frames()), default=first_us)
        return self._content.status().st_mtime_ns // 1000 - last_us


def open_cursor(content: Content, rules: Rules, position: str | None, whole: bool) -> Cursor:
    """`whole` is for text that cannot be read piece by piece."""
    head = content.head()[:4096]
    if whole or not (kind := text_format(content.name, head, rules.options)):
        return RecordingCursor(content, rules, position)
    text = Text(content.read_at, head, rules.options.encoding)
    new_tail = partial(TextTail, content.name, text, kind, rules.options, rules.rates)
    return TextCursor(content, rules, new_tail, position)


class TextCursor(Cursor):
    def __init__(
        self,
        content: Content,
        rules: Rules,
        new_tail: Callable[[str | None], TextTail],
        position: str | None,
    ) -> None:
        super().__init__(content, rules)
        saved = json.loads(position) if position else {}
        self._new_tail = new_tail
        self._tail = new_tail(saved.get("place"))
        self._shift: int | None = saved.get("shift_us")
        self._seam: str | None = saved.get("seam")

    @property
    def position(self) -> str:
        tail = self._tail
        return json.dumps(
            {"mark": tail.mark, "seam": self._seam, "shift_us": self._shift, "place": tail.position}
        )

    def reached(self, position: str) -> bool:
        return bool(self._tail.mark >= json.loads(position)["mark"])

    def take_warnings(self) -> list[str]:
        return self._tail.take_warnings()

    def read(self, writing: Writing, until: str | None = None) -> list[Frame] | None:
        tail, before = self._tail, self._tail.position
        if self._seam and (seam := self._content.seam(tail.mark)) != self._seam:
            # A shorter file with the same start may be a copy that has yet to catch up.
            if seam or writing >= Writing.PAUSED:
                raise ChangedError
            self.waiting = True
            return None
        tail.written_us = self._content.status().st_mtime_ns // 1000
        frames = tail.read(writing, json.loads(until)["mark"] if until else None)
        self.waiting = tail.waiting
        if frames and not tail.dated:
            if self._shift is None:
                self._tail = self._new_tail(before)  # Stays in force if no date is found.
                every = self._new_tail(None).frames
                self._shift = self._shift_us(tail.name, frames[0].first_us, every)
                self._tail = tail
            frames = [frame.shifted(self._shift) for frame in frames]
        if frames is not None:
            self._seam = self._content.seam(tail.mark)
        return frames

    def skip(self) -> bool:
        if skipped := self._tail.skip():
            self._seam = self._content.seam(self._tail.mark)
        return skipped


@dataclass
class _Stream:
    position: str | None = None
    instants: int = 0
    shift_us: int | None = None


class RecordingCursor(Cursor):
    """Opens the file again whenever it has read all that was there."""

    def __init__(self, content: Content, rules: Rules, position: str | None) -> None:
        super().__init__(content, rules)
        saved = json.loads(position).get("streams", {}) if position else {}
        self._streams = {key: _Stream(**fields) for key, fields in saved.items()}
        self._pass: Iterator[Frame] | None = None
        self._warnings: list[str] = []

    @property
    def position(self) -> str:
        return json.dumps({"streams": {key: vars(each) for key, each in self._streams.items()}})

    def reached(self, position: str) -> bool:
        return all(
            self._streams.get(key, _Stream()).instants >= fields["instants"]
            for key, fields in json.loads(position)["streams"].items()
        )

    def take_warnings(self) -> list[str]:
        return _taken(self._warnings)

    def read(self, writing: Writing, until: str | None = None) -> list[Frame] | None:
        frames, self._pass = self._pass or self._frames(until), None
        if (frame := next(frames, None)) is None:
            return None
        self._pass = frames
        return [frame]

    def _frames(self, until: str | None) -> Iterator[Frame]:
        ends = json.loads(until)["streams"] if until else None
        recordings = open_recordings(self._content.path, self._rules.options)
        keys, self.waiting = _keys(recordings), False
        if self._streams and not self._streams.keys() & set(keys):
            raise ChangedError
        for key, recording in zip(keys, recordings, strict=True):
            stream = self._streams.get(key, _Stream())
            end = ends.get(key, {"instants": 0})["instants"] if ends is not None else None
            if end is not None and stream.instants >= end:
                continue
            for frame, position in recording.resume(stream.position):
                if not recording.dated and stream.shift_us is None:
                    stream.shift_us = self._file_shift_us(recording, keys, recordings)
                stream.position, stream.instants = position, stream.instants + len(frame)
                self._streams[key] = stream
                self._note_warnings(recording)
                yield frame.shifted(stream.shift_us or 0)
                if end is not None and stream.instants >= end:
                    break
            self._note_warnings(recording)
        self.waiting |= any(recording.half_written for recording in recordings)

    def _file_shift_us(self, own: Recording, keys: list[str], recordings: list[Recording]) -> int:
        """The streams of one file share their t = 0. The members of a zip do not."""
        name = _file_name(own)
        streams = {
            key: each
            for key, each in zip(keys, recordings, strict=True)
            if not each.dated and _file_name(each) == name
        }
        for key in streams:
            if (shift_us := self._streams.get(key, _Stream()).shift_us) is not None:
                return shift_us
        first_us = min(each.start_us for each in streams.values())
        frames = (frame for each in streams.values() for frame in each.frames())
        return self._shift_us(name, first_us, lambda: frames)

    def _note_warnings(self, recording: Recording) -> None:
        for warning in _taken(recording.warnings):
            if "half written" in warning:  # It is reported if the rest never comes.
                self.waiting = True
            else:
                self._warnings.append(warning)


def _file_name(recording: Recording) -> str:
    """Without the label of its sheet or group."""
    return re.sub(r" \[[^\[]*\]$", "", recording.name)


def _taken(warnings: list[str]) -> list[str]:
    taken, warnings[:] = warnings[:], []
    return taken


def _keys(recordings: list[Recording]) -> list[str]:
    """They stay the same when a further stream appears in the file."""
    keys: list[str] = []
    for each in recordings:
        key = fingerprint(repr((each.columns, each.start_us)).encode())
        while key in keys:
            key = fingerprint(key.encode())
        keys.append(key)
    return keys
