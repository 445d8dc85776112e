import logging
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from model import activity
from model.logs import MOST_ALIKE, Lines, Log
from tests.pipeline import eventually


def record(text, *arguments, line=1, error=None):
    raised = error and (type(error), error, error.__traceback__)
    return logging.LogRecord("ingest", logging.WARNING, "a.py", line, text, arguments, raised)


def test_a_line_has_the_time_in_utc_the_level_and_the_part(monkeypatch):
    made = record("lost %s", "it")
    made.created = 1_000_000_000.25
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("TZ", "NZST-12")
        time.tzset()
        line = Lines("ingest").format(made)
    time.tzset()
    assert line == "2001-09-09T01:46:40.250Z WARNING ingest: lost it"


@given(st.text(st.characters() | st.sampled_from("\n\r\x1b\x85\u2028\u202e\udc80%")))
def test_no_text_begins_a_line_or_steers_a_terminal(text):
    assert Lines("ingest").format(record("%s", text, error=ValueError(text))).isprintable()


def test_an_error_keeps_its_cause_and_place_on_the_line():
    with pytest.raises(KeyError) as raised:
        try:
            int("x" * 100)
        except ValueError as cause:
            raise KeyError("north" * 10_000) from cause
    line = Lines("process").format(record("failed", error=raised.value))
    assert "KeyError: 'north" in line and "| ValueError" in line and "model/test_logs.py:" in line
    assert len(line) < 2600


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me:hush@db/x",
        "mqtts://me:hu@sh@broker:8883",
        "host=db password=hush",
        "host=db password='hu sh'",
        "postgresql://db/x?password=hush&port=1",
    ],
)
def test_a_password_in_an_address_is_hidden(text):
    line = Lines("x").format(record("%s", text))
    assert "***" in line and "hu" not in line and "sh" not in line


def test_a_flood_is_cut_short_and_counted_and_hides_nothing_else(capsys):
    log = Log("ingest", spell_s=3600)
    for number in range(1000):
        log.handle(record("bad message %d", number))
    log.handle(record("the disk is full", line=2))
    log.flush()
    log.handle(record("bad message %d", 1000))
    lines = [line.partition(": ")[2] for line in capsys.readouterr().err.splitlines()]
    assert lines[MOST_ALIKE:] == [
        "the disk is full",
        f"left out {1000 - MOST_ALIKE} more like this, the last of them: bad message 999",
        "bad message 1000",
    ]


def test_what_was_withheld_is_told_when_the_spell_ends(capsys):
    log = Log("ingest", spell_s=0.01)
    with log.lock:
        for _ in range(MOST_ALIKE + 1):
            log.handle(record("again"))
    eventually(lambda: "left out 1 more" in capsys.readouterr().err)


def test_an_outage_is_logged_once_and_so_is_its_end(caplog, monkeypatch):
    monkeypatch.setattr(activity, "_outage", {})
    monkeypatch.setattr(activity, "CALM_S", 3600)
    for cause in ("refused", "refused", "timed out"):
        activity.database_failed(OSError(cause))
        activity.database_answered()  # Another connection may work meanwhile.
    monkeypatch.setattr(activity, "CALM_S", 0)
    activity.database_answered()
    activity.database_answered()
    assert [each[:20] for each in caplog.messages] == [
        "refused; trying agai",
        "the database is back",
    ]
