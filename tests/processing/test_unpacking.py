import struct
import zlib

import numpy as np
import pytest
import zstandard

from model import wire
from model.errors import InputError
from model.frame import Column, Frame
from processing import streams
from processing.unpacking import unpack

KINDS = [
    ((Column("a", "µm/m"), Column("b")), 100.0),
    ((Column("c", "mm"),), 100.0),
    ((Column("b", "mm"), Column("c")), 100.0),
    ((Column("a", "µm/m"), Column("b")), 50.0),
]


def any_row(random, count):
    noise = random.normal(0, 10.0 ** random.integers(-3, 12), count)
    codings = [noise, noise.astype(np.float32), noise.round(random.integers(4)), np.zeros(count)]
    missing = random.random(count) < random.choice([0, 0, 0.3, 1])
    return np.where(missing, np.nan, codings[random.integers(4)])


def any_frames(random):
    """Of one or more streams: unbroken, or with gaps and repeats."""
    kinds = [KINDS[index] for index in random.integers(4, size=random.integers(1, 4))]
    next_us, frames, broken = dict.fromkeys(kinds, 0), [], random.random() < 0.5
    for index in random.integers(len(kinds), size=random.integers(1, 9)):
        columns, rate_hz = kind = kinds[index]
        count, period_us = int(random.choice([1, 2, 8, 9, 70])), round(1e6 / rate_hz)
        first_us = next_us[kind] + broken * int(
            random.choice([0, -0.7, -1, -5, 0.5, 3, 9]) * period_us
        )
        times_us = first_us + np.arange(count) * period_us + random.integers(0, 300, count)
        values = np.array([any_row(random, count) for _ in columns], np.float64)
        frames.append(Frame(columns, rate_hz, times_us, values))
        next_us[kind] = first_us + count * period_us
    return frames


def assert_same_streams(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert (one.rate_hz, list(one.series)) == (other.rate_hz, list(other.series))
        assert np.array_equal(one.times_us, other.times_us)
        for name, series in one.series.items():
            assert np.array_equal(series.values, other.series[name].values, equal_nan=True)
            assert np.array_equal(series.received, other.series[name].received)
            assert series.stated_units == other.series[name].stated_units


def test_payloads_give_the_streams_of_the_frames_that_were_encoded(monkeypatch):
    random, period_us = np.random.default_rng(1), (15_000, 900_000)
    cases = [any_frames(random) for _ in range(300)]
    found = [streams.assemble(unpack([*map(wire.encode, case)]), *period_us) for case in cases]
    monkeypatch.setattr(streams, "_in_order", lambda frames: None)
    for case, assembled in zip(cases, found, strict=True):
        assert_same_streams(assembled, streams.assemble(case, *period_us))


def test_the_frames_of_two_streams_that_take_turns_become_two_long_ones():
    wholes = [
        Frame(columns, rate_hz, np.arange(500) * 10_000, np.ones((len(columns), 500)))
        for columns, rate_hz in KINDS[:2]
    ]
    turns = zip(*(whole.cut(10**6) for whole in wholes), strict=True)
    joined = unpack([wire.encode(frame) for turn in turns for frame in turn])
    assert [(frame.names, len(frame)) for frame in joined] == [(["a", "b"], 500), (["c"], 500)]


def test_no_payloads_give_no_frames():
    assert unpack([]) == []


def test_a_damaged_body_is_read_or_refused_just_as_decode_does():
    random, refusals = np.random.default_rng(2), []
    values = np.array([[1.5, np.nan, 300, 2], [1 / 3, 2, -1e308, 7], [2**-30, np.nan, 2.0**127, 1]])
    frame = Frame(tuple(map(Column, "abc")), 1.0, np.arange(4) * 10**6, values)
    body = zstandard.decompress(wire.encode(frame)[8:])
    samples_at = 4 + struct.unpack_from("<I", body)[0]
    bodies = [body[:cut] for cut in range(samples_at, len(body))] + [body + b"\0"]
    for at in range(samples_at, len(body)):
        for byte in (0, 1, 2, 9, 127, 128, 255, random.integers(256)):
            bodies.append(body[:at] + bytes([byte]) + body[at + 1 :])
    for packed in map(zstandard.compress, bodies):
        payload = b"JLF\x01" + struct.pack("<I", zlib.crc32(packed)) + packed
        try:
            expected = wire.decode(payload)
        except InputError as error:
            refusals.append(str(error))
            with pytest.raises(InputError, match=str(error)):
                unpack([payload])
        else:
            (found,) = unpack([payload])
            assert np.array_equal(found.times_us, expected.times_us)
            assert np.array_equal(found.values, expected.values, equal_nan=True)
    assert len(set(refusals)) >= 7
    assert len(refusals) < len(bodies)
