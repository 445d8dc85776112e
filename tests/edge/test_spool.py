import sqlite3

import pytest

from edge.spool import Spool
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


def test_a_spool_is_full_at_its_limit_until_it_drains(tmp_path):
    with Spool(tmp_path / "spool", limit_bytes=10) as spool:
        spool.add([b"123456"], "file", "")
        assert not spool.full
        spool.add([b"abcdef"], "file", "")
        assert spool.full
        spool.release([digest(b"123456")])
        assert not spool.full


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
