from datetime import date

import psycopg
import pytest

from model.actor import Actor, NotAllowedError
from model.errors import InputError
from store import log
from store.log import Draft

PLANNER = Actor("planner")
DAY = date(2026, 3, 10)


def test_the_database_refuses_to_change_or_remove_entries_and_photos(database):
    with database.transaction() as connection:
        entry = log.append(connection, PLANNER, Draft("repair", DAY, "j1", note="'; --"))
        log.save_photo(connection, "digest", b"\0\xff")
    for statement in (
        "UPDATE log_entry SET note = ''",
        "DELETE FROM log_entry",
        "TRUNCATE log_entry CASCADE",
        "UPDATE log_photo SET content = ''",
        "DELETE FROM log_photo",
        "TRUNCATE log_photo",
    ):
        with pytest.raises(psycopg.Error, match="append-only"), database.transaction() as writer:
            writer.execute(statement)
    with database.snapshot() as connection:
        assert log.entries(connection) == [entry]
        assert log.photo(connection, "digest") == b"\0\xff"


def test_an_entry_is_amended_once_and_stays_in_the_log(embedded_database):
    with embedded_database.transaction() as connection:
        drafts = [Draft("repair", DAY, name, details={"n": 1}) for name in "abc"]
        a, b, c = log.append_all(connection, PLANNER, drafts)
        fixed = log.append(connection, PLANNER, Draft("repair", date(2026, 1, 1), "a", amends=a))
        gone = log.withdraw(connection, PLANNER, b, "never done")

        assert [e.id for e in log.entries(connection, standing=True)] == [c, fixed.id]
        assert [e.amended_by for e in log.entries(connection)][:3] == [fixed.id, gone.id, None]
        assert log.entries(connection, until=date(2026, 2, 1)) == [fixed]
        assert log.entries(connection, last=1) == [gone]
        assert log.entries(connection, asset="c")[0].details == {"n": 1}
        assert log.entries(connection, kinds=["recoat"]) == []
        for entry_id, cause in (
            (a, "already corrected"),
            (b, "already withdrawn"),
            (gone.id, "is a withdrawal"),
            (10**30, "no entry"),
        ):
            with pytest.raises(InputError, match=cause):
                log.withdraw(connection, PLANNER, entry_id, None)
        with pytest.raises(NotAllowedError):
            log.append(connection, Actor("guest", "viewer"), drafts[0])
