import threading
from dataclasses import replace

import numpy as np
import pytest

from ingest import waiting
from ingest.batches import Batches
from ingest.intake import Intake, Message
from model import wire
from model.clock import DAY_US, MINUTE_US, SECOND_US
from model.frame import Column, Frame
from store import frames, loggers, marking, replays
from tests.ingest.messages import counts, held
from tests.pipeline import JOINT_SITE, MONDAY_US, eventually, load, waves


def site(*names):
    return JOINT_SITE + "".join(f'[[logger]]\nid = "{name}"\n' for name in names)


def message(logger, frame):
    payload = frame if isinstance(frame, bytes) else wire.encode(frame)
    return Message.of(logger, "frames", payload, MONDAY_US + DAY_US)


def second(number):
    return waves(MONDAY_US + number * SECOND_US, 1)


def commit(database, *messages):
    receipts = dict(Batches(database).commit(messages))
    return [receipts[each] for each in messages]


def rows(database, query, *values):
    with database.transaction() as connection:
        return connection.execute(query, values).fetchall()


@pytest.fixture
def singly(monkeypatch):
    """The messages that have gone one by one."""
    taken, sound = [], Intake.commit
    monkeypatch.setattr(Intake, "commit", lambda self, m: taken.append(m) or sound(self, m))
    return taken


def test_plain_frames_share_a_transaction_whatever_comes_beside_them(database, singly):
    load(database, site("a", "b", "c"))
    across = waves(MONDAY_US + MINUTE_US - SECOND_US // 2, 1)
    plain = [message(name, f) for name in "ab" for f in (second(1), second(0), across)]
    odd = [message("c", b"JLF rubbish"), message("stray", second(0))]
    statuses = [receipt.status for receipt in commit(database, odd[0], *plain, odd[1])]
    assert statuses == ["quarantined", *["stored"] * 6, "quarantined"] and singly == odd
    assert rows(database, "SELECT count(*), count(DISTINCT xmin::text) FROM frame") == [(8, 1)]
    assert counts(database) == {("c", "malformed"): 1, ("stray", "unlisted"): 1}
    with database.transaction() as connection:
        assert loggers.health(connection)["b"].last_sample_us == across.last_us

    windows = rows(database, "SELECT * FROM work_window ORDER BY 1, 3")
    assert {receipt.status for receipt in commit(database, *plain)} == {"stored"}
    assert singly == odd and len(held(database, "a")) == 4
    assert rows(database, "SELECT * FROM work_window ORDER BY 1, 3") == windows


def mixed(seed):
    """Frames that abut, overlap, repeat, conflict and nearly touch, at three rates."""
    random, made = np.random.default_rng(seed), []
    for _ in range(60):
        rate_hz, count = random.choice([1, 20, 100, 100, 100]), random.choice([1, 50, 100])
        first_us = MONDAY_US + random.integers(45, 135) * SECOND_US
        if made and random.random() < 0.6:
            other = made[random.integers(len(made))]
            gap_us = random.choice([4_000, 10_000, 24_000, 26_000, 50_000])
            before_us = other.first_us - gap_us - (count - 1) * SECOND_US // rate_hz
            first_us = random.choice([other.last_us + gap_us, before_us, other.first_us])
        times_us = first_us + np.arange(min(count, 3 * rate_hz)) * SECOND_US // rate_hz
        values = np.full((1, len(times_us)), random.choice([1.0, 1.0, 1.0, 2.0, np.nan]))
        frame = Frame((Column(random.choice(["CB1", "gap"])),), float(rate_hz), times_us, values)
        made.append(made[random.integers(len(made))] if made and random.random() < 0.1 else frame)
    return made


def state(database, logger):
    """And marks all its windows as done."""
    queries = [
        "SELECT span_us, first_us, last_us, samples, channels, blank_channels, payload FROM frame",
        "SELECT last_sample_us FROM logger_health",
        "SELECT first_us, last_us FROM replayed",
    ]
    found = [sorted(rows(database, f"{query} WHERE logger_id = %s", logger)) for query in queries]
    done = """UPDATE work_window SET done_version = version
              WHERE logger_id = %s AND version > done_version RETURNING span_us, start_us"""
    return found, sorted(rows(database, done, logger))


def test_batches_store_and_mark_just_what_messages_one_by_one_do(database, singly):
    load(database, site("batched", "single"))
    with database.transaction() as connection:
        for name in ("batched", "single"):
            replays.begin(connection, name, MONDAY_US, MONDAY_US + 2 * MINUTE_US, False, 0)
    made, batches, intake = mixed(seed=1), Batches(database), Intake(database)
    for start in range(0, len(made), 3):
        some = made[start : start + 3]
        together = batches.commit([message("batched", frame) for frame in some])
        apart = [intake.commit(message("single", frame)) for frame in some]
        assert [receipt for _, receipt in together] == apart
        assert state(database, "batched") == state(database, "single")
    assert 10 < sum(each.logger_id == "batched" for each in singly) < 50


def test_an_instant_is_the_same_within_half_a_sample_of_the_slower_stream(embedded_database):
    load(embedded_database)
    slow = waves(MONDAY_US, 1, rate_hz=20)
    fast = waves(slow.last_us + 20_000, 1, rate_hz=100)
    commit(embedded_database, message("north", slow))
    assert "already stored" in commit(embedded_database, message("north", fast))[0].reason


def test_an_opening_marks_the_windows_of_the_lanes_that_follow_it(embedded_database, singly):
    opening = 'logger = "deck", channel = "gap", reference = 48, gap_mm_per_unit = 1'
    follows = f"calibration = 0.345\nopening = {{ {opening} }}"
    gauge = 'channel = [{ name = "gap", asset = "joint", unit = "mm" }]\n'
    load(embedded_database, site("deck").replace("calibration = 0.345", follows) + gauge)
    commit(embedded_database, message("north", second(0)))
    state(embedded_database, "north")
    commit(embedded_database, message("deck", waves(MONDAY_US, 3, name="gap", rate_hz=1)))
    assert state(embedded_database, "north")[1] == [(MINUTE_US, MONDAY_US)] and not singly


def test_samples_of_a_sealed_window_are_neither_stored_nor_marked(embedded_database):
    load(embedded_database)
    with embedded_database.transaction() as connection:
        connection.execute(
            """INSERT INTO sealed_period (logger_id, start_us, stop_us, channels, setup_id)
               VALUES ('north', %s, %s, '{CB1}', 0)""",
            [MONDAY_US, MONDAY_US + MINUTE_US],
        )
    (receipt,) = commit(embedded_database, message("north", waves(MONDAY_US + 59 * SECOND_US, 2)))
    assert receipt.status == "quarantined" and receipt.reason.startswith("100 samples")
    assert [frame.first_us for frame in held(embedded_database)] == [MONDAY_US + MINUTE_US]
    assert state(embedded_database, "north")[1] == [(MINUTE_US, MONDAY_US + MINUTE_US)]


def test_a_frame_that_the_database_rejects_does_not_hurt_the_others(embedded_database):
    load(embedded_database, site("a", "b", "c"))
    with embedded_database.transaction() as connection:
        connection.execute("ALTER TABLE frame ADD CHECK (logger_id <> 'b')")
    receipts = commit(embedded_database, *(message(name, second(0)) for name in "abc"))
    assert [receipt.status for receipt in receipts] == ["stored", "quarantined", "stored"]
    assert [len(held(embedded_database, name)) for name in "abc"] == [1, 0, 1]


def test_a_batch_gives_way_to_one_who_marks_loggers_in_another_order(embedded_database):
    database = embedded_database
    load(database, site("a", "b"))
    commit(database, *(message(name, second(0)) for name in "ab"))
    sending = threading.Thread(
        target=commit, args=[database, *(message(name, second(1)) for name in "ab")]
    )
    with database.transaction() as connection:
        marking.mark_period(connection, "b")
        sending.start()
        eventually(lambda: rows(database, "SELECT FROM pg_locks WHERE NOT granted"))
        marking.mark_period(connection, "a")
    sending.join()
    assert [len(held(database, name)) for name in "ab"] == [2, 2]


def test_an_ingest_that_hangs_in_a_batch_does_not_hold_up_another(embedded_database, monkeypatch):
    hangs, woken, receipts, in_time = threading.Event(), threading.Event(), [], []

    def hang(*_):
        hangs.set()
        in_time.append(woken.wait(60))

    load(embedded_database)
    sent = message("north", second(0))
    first = threading.Thread(target=lambda: receipts.extend(commit(embedded_database, sent)))
    with monkeypatch.context() as patch:
        patch.setattr(frames, "SILENT_S", 0.2)
        patch.setattr(frames, "limit_waiting", hang)
        first.start()
        assert hangs.wait(60)
    receipts.extend(commit(embedded_database, sent))
    woken.set()
    first.join()
    assert in_time == [True] and [each.status for each in receipts] == ["stored"] * 2
    assert len(held(embedded_database)) == 1


def test_the_site_of_a_restored_store_is_read_though_its_revision_is_the_same(embedded_database):
    load(embedded_database, site("before"))
    running = Batches(embedded_database)
    list(running.commit([message("north", second(0))]))
    with embedded_database.transaction() as connection:
        connection.execute("UPDATE schema_migration SET applied_at = now()")
        connection.execute("UPDATE logger SET retired = true WHERE id = 'before'")
    ((_, receipt),) = running.commit([message("before", second(0))])
    assert receipt.status == "quarantined"


def test_a_message_that_comes_again_while_it_waits_keeps_its_one_place():
    queue, first = waiting.Waiting(), message("north", second(0))
    others = [replace(first, logger_id="south"), message("north", second(1))]
    assert all(queue.put(each) for each in (first, first, *others))
    assert queue.take(0, 0) == [first, *others] and queue.take(0, 0) == []
    assert queue.put(first) and queue.take(0, 0) == [first]
