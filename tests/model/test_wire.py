import struct
import zlib

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from model import wire
from model.errors import InputError
from model.frame import Column, Frame

NAN = float("nan")
SMALL = Frame(
    (Column("CB1", "µm/m"), Column("T")),
    2000.0,
    1_772_445_600_000_000 + np.arange(4) * 500,
    np.array([[-270.1, -269.9, NAN, 13.0], [1 / 3, 2.5, -1e-300, 7.0]]),
)


def sealed(body):
    packed = zstandard.compress(body)
    return b"JLF\x01" + struct.pack("<I", zlib.crc32(packed)) + packed


def assert_same(frame, expected):
    assert (frame.columns, frame.rate_hz) == (expected.columns, expected.rate_hz)
    np.testing.assert_array_equal(frame.times_us, expected.times_us)
    np.testing.assert_array_equal(frame.values, expected.values)


@given(
    st.lists(st.floats(allow_infinity=False), min_size=1)
    | st.lists(st.floats(allow_infinity=False, width=32), min_size=1)
    | st.lists(st.integers(-(10**9), 10**9).map(lambda n: float(f"{n}e-11")), min_size=1)
)
def test_any_values_come_back_exactly(values):
    frame = Frame((Column("a"),), 3.0, np.arange(len(values)) ** 2, np.array([values]))
    assert_same(wire.decode(wire.encode(frame)), frame)


def test_a_frame_written_by_hand_from_the_documented_layout_is_read():
    header = b'{"rate_hz":2000,"instants":3,"columns":[["CB1","microstrain"]]}'
    times = struct.pack("<qB", 1_000_000, 2) + bytes([0xE8, 0xE8, 3, 3])
    values = bytes([0, 1, 1, 0b10100000]) + struct.pack("<qB", 125, 1) + bytes([5])
    frame = wire.decode(sealed(struct.pack("<I", len(header)) + header + times + values))
    assert frame.times_us.tolist() == [1_000_000, 1_000_500, 1_001_000]
    np.testing.assert_array_equal(frame.values, [[12.5, NAN, 12.2]])


def test_a_second_of_joint_strain_takes_under_a_byte_a_sample(reference_data):
    table = np.loadtxt(reference_data / "joint/motorway.csv.gz", delimiter=",", skiprows=1).T
    columns = tuple(Column(name, "microstrain") for name in ("CB1", "CB2", "CB3"))
    whole = Frame(columns, 2000.0, np.rint(table[0] * 1e6).astype(np.int64), table[1:])
    assert sum(len(wire.encode(piece)) for piece in whole.cut(10**6)) < whole.values.size


def test_every_flipped_bit_and_every_cut_is_noticed():
    payload = wire.encode(SMALL)
    assert_same(wire.decode(payload), SMALL)
    for at in range(len(payload)):
        for damaged in (payload[:at], payload[:at] + bytes([payload[at] ^ 4]) + payload[at + 1 :]):
            with pytest.raises(InputError):
                wire.decode(damaged)


def test_a_damaged_body_with_a_right_checksum_is_refused_or_gives_a_sound_frame():
    body = zstandard.decompress(wire.encode(SMALL)[8:])
    random, refused = np.random.default_rng(4), 0
    for _ in range(3000):
        damaged = bytearray(body)
        damaged[random.integers(len(body))] = random.integers(256)
        try:
            frame = wire.decode(sealed(bytes(damaged)))
        except InputError:
            refused += 1
        else:
            assert_same(wire.decode(wire.encode(frame)), frame)
    assert 0 < refused < 3000


def test_a_frame_that_would_unpack_to_gigabytes_is_refused():
    with pytest.raises(InputError, match="unpacked size"):
        wire.decode(sealed(bytes(20_000_000)))
    header = b'{"rate_hz":1,"instants":1000000000,"columns":[["a",null]]}'
    with pytest.raises(InputError, match="400,000 samples"):
        wire.decode(sealed(struct.pack("<I", len(header)) + header + bytes(21)))


def test_a_newer_format_is_refused_by_its_number():
    with pytest.raises(InputError, match="frame format 2"):
        wire.decode(b"JLF\x02" + wire.encode(SMALL)[4:])
