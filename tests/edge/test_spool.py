import random
import sqlite3

import pytest

from edge.spool import Spool, SpoolDamagedError, SpoolFullError
from model.errors import ServiceError
from model.mqtt import digest


def test_frames_and_position_outlive_the_process_until_released(tmp_path):
    with Spool(tmp_path / "spool") as spool:
        spool.add([b"one", b"two", b"one"], "file", "42")
        assert spool.release([digest(b"one"), digest(b"never sent")]) == {digest(b"one")}
    with Spool(tmp_path / "spool") as spool:
        assert [spool.payload(each.digest) for each in spool.oldest(9)] == [b"two"]
        assert (len(spool), spool.position("file"), spool.position("other")) == (1, "42", None)


def test_frames_and_position_are_kept_together_or_not_at_all(tmp_path):
    def failing():
        yield b"two"
        raise KeyboardInterrupt

    with Spool(tmp_path / "spool") as spool:
        spool.add([b"one"], "file", "1")
        with pytest.raises(KeyboardInterrupt):
            spool.add(failing(), "file", "2")
        assert (len(spool), len(spool.oldest(9)), spool.position("file")) == (1, 1, "1")


def test_a_spool_stays_within_its_limit_and_has_room_again_once_it_drains(tmp_path):
    payloads = [random.Random(number).randbytes(20_000) for number in range(30)]
    with Spool(tmp_path / "spool", limit_bytes=500_000) as spool:
        with pytest.raises(SpoolFullError):
            for number, payload in enumerate(payloads):
                spool.add([payload], "file", str(number + 1))
        assert 10 < len(spool) == int(spool.position("file"))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 500_000
        assert not spool.has_room(20_000)
        spool.release(map(digest, payloads[:4]))
        assert spool.has_room(20_000)


def test_a_changed_byte_costs_its_frame_and_the_positions_behind_it(tmp_path):
    with Spool(tmp_path / "spool") as spool:
        for name in ("first", "second", "third"):
            spool.add([f"frame {name}".encode()], name, "end")
    content = (tmp_path / "spool").read_bytes()
    (tmp_path / "spool").write_bytes(content.replace(b"frame second", b"frame sEcond"))
    with Spool(tmp_path / "spool") as spool:
        with pytest.raises(SpoolDamagedError):
            spool.payload(digest(b"frame second"))
        kept = [spool.payload(each.digest) for each in spool.oldest(9)]
        assert kept == [b"frame first", b"frame third"]
        assert (spool.positions(), spool.damage.complete) == ({"first": "end"}, False)


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 99", "format 99.*Upgrade"), ("PRAGMA application_id = 0", "not a")],
)
def test_a_newer_or_foreign_file_is_refused_unchanged(tmp_path, statement, message):
    with Spool(tmp_path / "spool"):
        pass
    other = sqlite3.connect(tmp_path / "spool")
    other.execute(statement)
    other.close()
    before = (tmp_path / "spool").read_bytes()
    with pytest.raises(ServiceError, match=message):
        Spool(tmp_path / "spool")
    assert (tmp_path / "spool").read_bytes() == before
