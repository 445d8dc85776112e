"""Writes a small file and reads it back whole."""

import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from edge.readers import ReadOptions, Recording, open_recordings


@dataclass
class Whole:
    recording: Recording
    frames: list

    @property
    def times_us(self):
        return np.concatenate([frame.times_us for frame in self.frames]).tolist()

    @property
    def values(self):
        """By column, with None for a missing sample."""
        joined = np.concatenate([frame.values for frame in self.frames], axis=1)
        return [[None if value != value else value for value in row] for row in joined.tolist()]

    @property
    def columns(self):
        return [(column.name, column.unit) for column in self.recording.columns]

    @property
    def rate_hz(self):
        return self.recording.rate_hz

    @property
    def warnings(self):
        return "\n".join(self.recording.warnings)


def read_whole(recording):
    frames = list(recording.frames())
    for frame in frames:
        assert frame.values.shape == (len(frame.columns), len(frame))
        assert len(frame) > 0
        assert (np.diff(frame.times_us) > 0).all()
    assert recording.start_us == frames[0].first_us
    return Whole(recording, frames)


def read_streams(folder, content, **options):
    """The name says CSV whatever the content is."""
    path = folder / "logger.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [read_whole(each) for each in open_recordings(path, ReadOptions(**options))]


def read(folder, content, **options):
    (whole,) = read_streams(folder, content, **options)
    return whole


def samples_by_name(wholes):
    """The instant and value of each sample that is not missing."""
    found = {}
    for frame in (frame for whole in wholes for frame in whole.frames):
        for name, values in zip(frame.names, frame.values.tolist(), strict=True):
            pairs = zip(frame.times_us.tolist(), values, strict=True)
            found.setdefault(name, []).extend(pair for pair in pairs if pair[1] == pair[1])
    return found


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def utc_us(text):
    instant = datetime.fromisoformat(text).replace(tzinfo=UTC)
    return (instant - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)


def timed(times, heading="time", delimiter=","):
    """A table whose one channel counts its rows by halves."""
    rows = (f"{time}{delimiter}{index % 7 + 0.5}\n" for index, time in enumerate(times))
    return f"{heading}{delimiter}a\n" + "".join(rows)
