from concurrent.futures import ThreadPoolExecutor

import numpy as np

from model.clock import MINUTE_US, SECOND_US
from store import windows
from tests.pipeline import MONDAY_US, fleet, load, put, stored, waves

RECORD = waves(MONDAY_US + 20 * SECOND_US, 150)


def test_overlapping_pieces_from_several_senders_at_once_store_each_sample_once(database):
    load(database)
    starts = np.random.default_rng(5).permutation(np.arange(0, len(RECORD), 700))
    pieces = [RECORD.select(slice(start, start + 2000)) for start in starts]
    with ThreadPoolExecutor(4) as pool:
        receipts = list(pool.map(lambda piece: put(database, piece)[0], pieces))
    assert {receipt.status for receipt in receipts} == {"stored"}
    times_us, values = stored(database)
    np.testing.assert_array_equal(times_us, RECORD.times_us)
    np.testing.assert_array_equal(values, RECORD.values[0])


def test_a_frame_dirties_just_the_windows_whose_span_or_margin_it_touches(database):
    load(database)
    put(database, *(waves(MONDAY_US + minute * MINUTE_US, 1) for minute in range(5)))

    def dirtied_by(second):
        fleet(database)
        put(database, waves(MONDAY_US + second * SECOND_US, 1))
        with database.transaction() as connection:
            return [(w.start_us - MONDAY_US) // MINUTE_US for w in windows.dirty(connection)]

    assert dirtied_by(125) == [1, 2]
    assert dirtied_by(175) == [2, 3]
    assert dirtied_by(175) == []
