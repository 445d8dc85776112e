import numpy as np

from model.clock import DAY_US, HOUR_US, MINUTE_US
from model.frame import Column, Frame
from store import frames, marking
from tests.pipeline import MONDAY_US

LOCKED = "SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid()"


def add(connection, instants_us):
    columns, value = (Column("CB1", None),), np.zeros((1, 1))
    rows = [frames.Row.of("north", Frame(columns, 100, np.array([t]), value)) for t in instants_us]
    frames.add(connection, rows)
    marking.mark_rows(connection, rows)


def test_the_latest_frame_is_found_without_locking_the_days_before_it(database):
    def look():
        with database.snapshot() as connection:
            found = [frames.latest_us(connection, "north", s, ["CB1"]) for s in frames.SPANS_US]
            return found, connection.execute(LOCKED).fetchone()

    with database.transaction() as connection:
        add(connection, range(MONDAY_US + 5, MONDAY_US + 2 * HOUR_US, MINUTE_US))
    found, locks = look()
    assert found == [MONDAY_US + 119 * MINUTE_US + 5, None]
    with database.transaction() as connection:
        add(connection, range(MONDAY_US - 5 * DAY_US, MONDAY_US, DAY_US))
    assert look() == (found, locks)
