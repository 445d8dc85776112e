from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ingest.intake import Intake
from model import wire
from model.clock import MINUTE_US, SECOND_US
from model.mqtt import digest
from store import frames, windows
from tests.pipeline import MONDAY_US, fleet, load, put, stored, waves

RECORD = waves(MONDAY_US + 20 * SECOND_US, 150)


def test_overlapping_pieces_from_several_senders_at_once_store_each_sample_once(database):
    starts = np.random.default_rng(5).permutation(np.arange(0, len(RECORD), 700))
    pieces = [RECORD.select(slice(start, start + 2000)) for start in starts]
    with ThreadPoolExecutor(4) as pool:
        receipts = list(pool.map(lambda piece: put(database, piece)[0], pieces))
    assert {receipt.status for receipt in receipts} == {"stored"}
    times_us, values = stored(database)
    np.testing.assert_array_equal(times_us, RECORD.times_us)
    np.testing.assert_array_equal(values, RECORD.values[0])


def test_other_values_for_stored_instants_are_quarantined_whole_and_reported(database):
    load(database)
    put(database, RECORD.select(slice(9000, None)))
    other = waves(MONDAY_US + 20 * SECOND_US, 150, swing=300)
    first, again = put(database, other, other)
    assert (first.status, first.frame) == ("quarantined", digest(wire.encode(other)))
    assert again == first
    np.testing.assert_array_equal(stored(database)[1], RECORD.values[0, 9000:])
    (warning,) = fleet(database).warnings
    assert "quarantine: 1." in warning and "already stored" in warning


def test_a_message_that_is_no_frame_is_kept_in_quarantine(database):
    receipt = Intake(database).take("north'; --", b"\0hello")
    assert (receipt.status, receipt.reason) == ("quarantined", "not a jointlife frame")
    with database.transaction() as connection:
        assert frames.quarantined(connection) == {"north'; --": (1, "not a jointlife frame")}
        assert connection.execute("SELECT payload FROM quarantine").fetchone() == (b"\0hello",)


def test_samples_of_an_unlisted_logger_count_once_the_site_lists_it(database):
    put(database, RECORD)
    assert "does not list CB1" in fleet(database).warnings[0]
    load(database)
    status = fleet(database)
    assert (status.warnings, status.assets[0].details[0].samples) == ((), len(RECORD))


def test_a_frame_dirties_just_the_windows_whose_span_or_margin_it_touches(database):
    put(database, *(waves(MONDAY_US + minute * MINUTE_US, 1) for minute in range(5)))

    def dirtied_by(second):
        fleet(database)
        put(database, waves(MONDAY_US + second * SECOND_US, 1))
        with database.transaction() as connection:
            return [(w.start_us - MONDAY_US) // MINUTE_US for w in windows.dirty(connection)]

    assert dirtied_by(125) == [1, 2]
    assert dirtied_by(175) == [2, 3]
    assert dirtied_by(175) == []
