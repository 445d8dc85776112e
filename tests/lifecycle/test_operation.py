from contextlib import closing

import pytest

from lifecycle.operation import Operation
from lifecycle.schedule import Job, Runner
from model.clock import HOUR_US, now_us
from model.errors import ServiceError
from store import notices, parts
from store.line import Line
from store.notices import Notice
from store.parts import Identity, Report
from tests.pipeline import MONDAY_US, eventually, load, put, waves


class Service:
    """Its parts report through a real connection."""

    def __init__(self, database, line):
        self.database, self.line = database, line

    def report(self, name, pid=7, **report):
        with self.line.transaction() as connection:
            parts.note(connection, Identity(f"{name} {pid}", name, "host", pid), Report(**report))

    def sql(self, statement):
        with self.database.transaction() as connection:
            connection.execute(statement)

    def trouble(self, name):
        with self.database.snapshot() as connection:
            check = Operation.read(connection).check(name)
        return None if check.ok else check.detail


@pytest.fixture
def service(database, database_url):
    with closing(Line(database_url, 60)) as line:
        yield Service(database, line)


def test_a_part_counts_while_it_reports_and_is_connected(service):
    assert "None has reported" in service.trouble("schedule")
    service.report("schedule")
    assert service.trouble("schedule") is None
    assert "not running" in service.trouble("ingest")
    service.sql("UPDATE part SET seen_at = now() - interval '10 minutes'")
    assert "last reported 10 minutes ago (process 7 on host)" in service.trouble("schedule")
    service.report("schedule", pid=8)
    assert service.trouble("schedule") is None
    service.line.close()  # As after kill -9.
    assert "no alarm is raised" in eventually(lambda: service.trouble("schedule"))


def test_ingest_and_processing_must_keep_up(service):
    service.report("ingest", pid=1)
    service.report("ingest", waited_s=3.0)
    assert service.trouble("ingest") is None
    service.report("ingest", waited_s=90.0)
    assert "(process 7 on host) is behind: a message has waited for 90 s" in service.trouble(
        "ingest"
    )
    service.report("ingest", trouble="no broker")
    assert "cannot work: no broker." in service.trouble("ingest")
    service.report("process")
    load(service.database)
    put(service.database, waves(MONDAY_US, 1))
    assert service.trouble("process") is None
    service.sql("UPDATE work_window SET dirty_since = now() - interval '1 hour'")
    assert "a window has waited for 60 minutes" in service.trouble("process")
    service.sql("UPDATE work_window SET done_version = version")
    assert service.trouble("process") is None


def test_a_scheduler_answers_for_its_own_jobs_and_destinations(service):
    Runner(service.database, Job("odd", 0, lambda: 1 / 0)).run()
    with service.database.transaction() as connection:
        notices.add(connection, "duty", Notice("warning", "title", "body"), now_us() - HOUR_US)
    service.report("schedule", jobs={"alarms": 600})
    assert service.trouble("schedule") is None
    service.sql("UPDATE part SET started_at = now() - interval '1 day'")
    assert service.trouble("schedule") == "The job 'alarms' has never ended."
    Runner(service.database, Job("alarms", 0, lambda: None)).run()
    assert service.trouble("schedule") is None
    service.sql(f"UPDATE job SET succeeded_us = succeeded_us - {3 * HOUR_US}")
    service.report("schedule", jobs={"alarms": 600, "odd": 600}, destinations=["duty"])
    assert service.trouble("schedule") == (
        "The job 'alarms' last ended 3 hours ago. "
        "The job 'odd' fails: ZeroDivisionError: division by zero. "
        "1 notice for 'duty' could not go for 60 minutes."
    )


def test_a_query_that_times_out_does_not_end_a_part(service):
    service.report("process")
    with pytest.raises(ServiceError, match="timeout"), service.line.transaction() as connection:
        connection.execute("SET LOCAL statement_timeout = 1")
        connection.execute("SELECT pg_sleep(60)")
    with service.line.transaction() as connection:
        assert connection.execute("SELECT backend = pg_backend_pid() FROM part").fetchone()[0]
