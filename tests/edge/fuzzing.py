"""Damages files and frames from a seed. `benchmarks/fuzz.py` does so at length."""

import gzip
import io
import re
import struct
import warnings
import zipfile
import zlib
from dataclasses import replace
from functools import cache
from random import Random

import numpy as np
import zstandard

from edge.readers import ReadOptions, open_recordings
from edge.readers.formats import text_format
from edge.readers.text_pieces import Text
from edge.readers.text_tail import TextTail
from model import wire
from model.errors import InputError
from model.frame import Column, Frame
from tests.edge import logger_files as files
from tests.edge.reading import read_whole, timed, zipped
from tests.edge.tdms_files import daqmx, interleaved, scaled

KINDS = [
    *("delimited", "toa5", "catman_text", "lvm", "uff", "uff_binary", "tob1", "tob3"),
    *("udbf", "catman", "tdms", "parquet", "xlsx", "archive", "frame"),
]
OPTIONS = [
    *[{}] * 8,
    *({"rate_hz": 100}, {"rate_hz": 1e-8}, {"timezone": "Europe/Amsterdam"}, {"decimal": ","}),
    *({"date_order": "mdy"}, {"encoding": "utf-16"}, {"encoding": "cp932"}),
]
EXTREMES = [
    struct.pack(order + code, value)
    for order in "<>"
    for code, values in (
        ("H", (0, 1, 0x7FFF, 0xFFFF)),
        ("I", (0, 1, 2**20, 2**31 - 1, 2**31, 2**32 - 1)),
        ("Q", (0, 2**32, 2**62, 2**63, 2**64 - 1)),
        ("d", (np.nan, np.inf, -1.0, 1e-310, 1e-9, 1e15, 1e308)),
    )
    for value in values
]
NUMBERS = b"0 1 -1 24 99 65536 1048576 4294967296 99999999999999999999 1e308 1e-308 NaN Inf".split()
WORDS = [*(bytes([code]) for code in b'\n\r\0,;\t ".-:/#e'), b"time,", b"\ntime,x\n", b"24:00"]


@cache
def sound(kind):
    """Undamaged inputs."""
    t = files.table(40)
    t.times_us[20:] += 3 * 10**6
    if kind == "frame":
        values = np.array([t.values[0], t.values[1].astype("f4") / 3, t.values[1] / 7])
        values[:, 5] = np.nan
        return [wire.encode(Frame(tuple(map(Column, "abc")), 100.0, t.times_us, values))]
    if kind == "archive":
        text, binary = files.toa5(t), files.tob1(t)
        return [
            gzip.compress(binary, mtime=0),
            zipped({"a": text, "b": binary}, 0),
            zipped({"a": text}),
        ]
    others = {
        "delimited": lambda: [
            files.delimited(t).replace(b",", b";").replace(b".", b",").decode().encode("utf-16"),
            timed(f"31/01/2024 10:00:{k // 10:02}" for k in range(60)).encode(),
            timed(f"{k / 1024:.3f}" for k in range(200)).encode(),
            b"Date Time a\n2024-10-27 02:10 1\n2024-10-27 02:40 2\n2024-10-27 02:10 3\n",
            b"# rate: 5 Hz\nRecord;a\n1;2,5\n2;3,5\n3;1,5\n4;2\n",
        ],
        "lvm": lambda: [
            files.lvm(t, "Multi"),
            files.lvm(t[:20], "No") + files.lvm_segment(t[20:], "No"),
        ],
        "uff": lambda: [files.uff(t, abscissa_spacing=0)],
        "uff_binary": lambda: [files.uff(t, abscissa_spacing=0, binary=1)],
        "udbf": lambda: [files.udbf(t, ">", timed=False, checksum=True)],
        "catman": lambda: [files.catman(t, "<u2"), files.catman(t[:20], "<f4")],
        "tdms": lambda: [files.tdms_stamped(t), interleaved(), daqmx(), scaled()],
        "parquet": lambda: [
            files.parquet(t, compression="none", row_group_size=15),
            files.parquet_columns(
                {"time": t.stamps, "a": t.values[0].astype(str)}, compression="none"
            ),
        ],
    }
    return [files.WRITERS[kind](t), *others.get(kind, list)()]


def damaged(random, data):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 3, 8])):
        # Most of what steers a parser stands near the top.
        at = random.randrange(min(len(data), random.choice([400, 1 << 30])) + 1)
        span = random.choice([1, 2, 4, 16, 200])
        match random.randrange(9):
            case 0 | 1:
                data[at : at + 1] = random.randbytes(1)
            case 2 | 3:
                extreme = random.choice(EXTREMES)
                data[at : at + len(extreme)] = extreme
            case 4 if number := re.compile(rb"\d+").search(data, at):
                data[number.start() : number.end()] = random.choice(NUMBERS)
            case 5:
                data[at : at + span] = random.choice([b"", bytes(span), random.randbytes(span)])
            case 6:
                start = random.randrange(len(data) + 1)
                data[at:at] = data[start : start + span] * random.choice([1, 1, 50])
            case 7:
                data[at : at + random.randrange(2)] = random.choice(WORDS)
            case _:
                del data[len(data) - random.randrange(min(len(data), span**2) + 1) :]
    return bytes(data)


def case(kind, seed):
    """An input and its options. Checksums are mostly made right, or they would stop everything."""
    random = Random(f"{kind} {seed}")
    data, options = random.choice(sound(kind)), ReadOptions(**random.choice(OPTIONS))
    if kind == "frame" and seed % 8:
        inner = seed % 8 > 1
        packed = damaged(random, zstandard.decompress(data[8:]) if inner else data[8:])
        packed = zstandard.compress(packed) if inner else packed
        return data[:4] + struct.pack("<I", zlib.crc32(packed)) + packed, options
    if kind == "xlsx" and seed % 8:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            parts = {name: book.read(name) for name in book.namelist()}
        name = random.choice([*parts, *["xl/worksheets/sheet1.xml"] * 20])
        return zipped(parts | {name: damaged(random, parts[name])}), options
    return damaged(random, data), options


def is_read(kind, data, options, folder):
    """False if it is refused. Any other error, a warning or an unsound frame is raised."""
    path = folder / "damaged"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if kind == "frame":
            return _passes(_decode, data, "")
        path.write_bytes(data)
        _passes(_follow_text, path, str(path), replace(options, timezone="UTC"))
        return _passes(_read, path, str(path), options)


def _passes(work, subject, name, *options):
    try:
        work(subject, *options)
    except InputError as error:
        message = str(error)
        assert message.startswith(name) and message.isprintable() and len(message) < 1000, message
        return False
    return True


def _decode(data):
    frame = wire.decode(data)
    again = wire.decode(wire.encode(frame))
    assert (again.columns, again.times_us.tolist()) == (frame.columns, frame.times_us.tolist())
    np.testing.assert_array_equal(again.values, frame.values)


def _read(path, options):
    for recording in open_recordings(path, options):
        whole = read_whole(recording)
        assert 0 < whole.rate_hz <= 100_001
        assert not any(np.isinf(frame.values).any() for frame in whole.frames)
        assert all(map(str.isprintable, recording.warnings)), recording.warnings
        positions = [position for _, position in recording.resume()]
        list(recording.resume(positions[0] if positions else None))


def _follow_text(path, options):
    """As the agent reads it."""
    data = path.read_bytes()
    if data[:2] not in (b"PK", b"\x1f\x8b") and (
        kind := text_format(str(path), data[:4096], options)
    ):
        text = Text(
            lambda offset, size: data[offset : offset + size], data[:4096], options.encoding
        )
        for frame in TextTail(str(path), text, kind, options, {}).frames():
            assert (np.diff(frame.times_us) > 0).all()
