from dataclasses import replace

import numpy as np
import pytest

from ingest import intake as intake_module
from ingest.clocks import Redating
from ingest.intake import Intake
from lifecycle import health
from model import wire
from model.actor import Actor, NotAllowedError
from model.clock import DAY_US, SECOND_US
from model.mqtt import digest
from store.database import Database
from store.quarantine import Choice
from store.quarantine_room import Limits
from tests import servers
from tests.ingest.messages import counts, held, look, plain
from tests.invoking import invoke
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, stored, waves

RECORD = waves(MONDAY_US + 20 * SECOND_US, 50)
TWO_LOGGERS = JOINT_SITE + '[[logger]]\nid = "south"\n'


def second(number):
    return wire.encode(waves(MONDAY_US + number * SECOND_US, 1))


def test_a_conflict_costs_only_its_own_samples_and_is_reported(database):
    load(database)
    put(database, RECORD.select(slice(2000, 3000)))
    other = replace(RECORD, values=RECORD.values.copy())
    other.values[0, 2500] += 5
    first, again = put(database, other, other)
    assert (first.status, first.frame, again) == ("quarantined", digest(wire.encode(other)), first)
    np.testing.assert_array_equal(stored(database)[1], RECORD.values[0])
    (warning,) = fleet(database).warnings
    assert "quarantine: 1." in warning and "already stored" in warning


def test_another_recording_does_not_fill_the_holes_of_the_stored_one(embedded_database):
    load(embedded_database)
    holed = replace(RECORD, values=RECORD.values.copy())
    holed.values[0, 100:110] = np.nan
    put(embedded_database, holed, replace(RECORD, values=RECORD.values + 900))
    np.testing.assert_array_equal(stored(embedded_database)[1], holed.values[0])


def test_samples_of_an_unlisted_logger_are_taken_in_once_the_site_lists_it(database):
    assert put(database, RECORD)[0].status == "quarantined"
    assert not held(database) and "does not list this logger" in fleet(database).warnings[0]
    assert Intake(database).retry_due() == 0
    load(database)
    Intake(database).retry_due()
    status = fleet(database)
    assert (status.warnings, status.assets[0].details[0].samples) == ((), len(RECORD))


def test_an_unlisted_channel_of_a_listed_logger_is_stored_and_reported(embedded_database):
    load(embedded_database)
    assert put(embedded_database, waves(MONDAY_US, 1, name="new"))[0].status == "stored"
    assert "does not list new" in fleet(embedded_database).warnings[0]


def test_a_full_quarantine_gives_an_unlisted_agent_no_receipt(embedded_database):
    intake = Intake(embedded_database, Limits(logger_messages=2))
    assert [bool(intake.take("north", second(n))) for n in (0, 1, 2, 1)] == [1, 1, 0, 1]
    assert intake.take("north", b"rubbish") and intake.take("north", plain(1e9, gap=1), "json")
    assert counts(embedded_database) == {("north", "unlisted"): 2}
    *losses, deferral = look(embedded_database, health.events)
    assert deferral.kind == "deferred"
    assert [(each.logger, each.samples) for each in losses] == [(None, 1), (None, None)]
    load(embedded_database)
    assert intake.take("north", second(2)).status == "stored" and intake.retry().taken == 2
    assert len(stored(embedded_database)[0]) == 300


@pytest.mark.parametrize(
    "limits",
    [
        Limits(logger_messages=4),
        Limits(logger_bytes=450),
        Limits(messages=6),
        Limits(size_bytes=650),
    ],
)
def test_a_noisy_logger_pushes_out_only_its_own_oldest_messages(embedded_database, limits):
    load(embedded_database, TWO_LOGGERS)
    intake = Intake(embedded_database, limits)
    for number, logger in enumerate(["south", *["north"] * 12, "south"]):
        assert intake.take(logger, b"%100d" % number).status == "quarantined"
    assert counts(embedded_database) == {("north", "malformed"): 4, ("south", "malformed"): 2}
    assert [each.id for each in look(embedded_database, health.quarantined)] == [
        14,
        13,
        12,
        11,
        10,
        1,
    ]
    (loss,) = look(embedded_database, health.events)
    assert (loss.logger, loss.kind, loss.count) == ("north", "dropped", 8)


def test_a_flood_of_made_up_loggers_leaves_room_for_the_listed(embedded_database):
    load(embedded_database)
    intake = Intake(embedded_database, Limits(messages=6))
    intake.take("stray", b"rubbish")
    taken = [bool(intake.take(f"stray {number}", second(0))) for number in range(9)]
    assert taken == [True] * 3 + [False] * 6
    assert intake.take("north", b"rubbish") and counts(embedded_database)["north", "malformed"]


def test_of_an_oversized_message_the_start_is_kept(embedded_database):
    payload = b"\0" * 8_000_001
    receipt = Intake(embedded_database).take("north'; --", payload)
    assert (receipt.frame, receipt.status) == (digest(payload), "quarantined")
    (message,) = look(embedded_database, health.quarantined)
    assert (message.logger, message.cause, message.size_bytes) == ("north'; --", "oversized", 4096)


@pytest.mark.parametrize(("off_us", "why"), [(9 * DAY_US, "future"), (-MONDAY_US, "never set")])
def test_misdated_samples_wait_until_a_planner_shifts_them(embedded_database, off_us, why):
    load(embedded_database)
    times_us = RECORD.times_us.copy()
    times_us[slice(3000, None) if off_us > 0 else slice(2000)] += off_us
    intake, payload = Intake(embedded_database), wire.encode(replace(RECORD, times_us=times_us))
    assert why in intake.take("north", payload, arrived_us=MONDAY_US).reason
    assert intake.retry().remaining == {"clock": 1}
    assert len(stored(embedded_database)[0]) == 3000
    assert intake.retry(Choice("north"), Redating(-off_us / SECOND_US)).taken == 1
    np.testing.assert_array_equal(stored(embedded_database), [RECORD.times_us, RECORD.values[0]])


def test_a_message_that_trips_ingest_is_kept_for_a_mended_program(embedded_database, monkeypatch):
    load(embedded_database)
    intake = Intake(embedded_database)
    with monkeypatch.context() as patch:
        patch.setattr(intake_module.loggers, "note_samples", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in intake.take("north", second(0)).reason
    assert not held(embedded_database) and intake.retry_due() == 0
    for act in (health.ask_retry, health.drop_quarantined):
        with pytest.raises(NotAllowedError):
            act(embedded_database, Actor("guest", "viewer"), Choice())
    assert (
        health.ask_retry(embedded_database, Actor("planner"), Choice()) == intake.retry_due() == 1
    )
    assert held(embedded_database) and counts(embedded_database) == {}


def test_the_commands_list_retry_and_drop(embedded_server, tmp_path):
    def run(*words):
        return invoke(*words, "--database-url", url)

    (tmp_path / "site.toml").write_text(JOINT_SITE)
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        for payload in (second(0), b"\x1b[2J"):
            Intake(database).take("north", payload)
        listed = run("quarantine", "list", "--json")["messages"]
        assert [(m["cause"], m["samples"]) for m in listed] == [
            ("malformed", None),
            ("unlisted", 100),
        ]
        assert "List the logger in the site" in run("quarantine", "list")
        assert run("quarantine", "show", str(listed[0]["id"])) == "\x1b[2J"
        retried = run("quarantine", "retry", "--site", str(tmp_path / "site.toml"), "--json")
        assert retried == {"taken": 1, "remaining": {"malformed": 1}}
        assert run("quarantine", "drop", str(listed[0]["id"]), "--by", "planner") == "Dropped: 1.\n"
        assert "planner dropped messages" in run("loggers", "--json")["events"][0]["detail"]
        assert "2026-03-02 00:00:00" in run("loggers", "north")
