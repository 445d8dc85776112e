import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from lifecycle import alarms
from lifecycle.alarms import outbox
from lifecycle.alarms.destinations import Destination
from lifecycle.schedule import Job, Runner, scheduled_jobs, standard_jobs
from model.heartbeat import Heartbeat
from store import jobs, rollups
from store.database import Database
from tests.lifecycle.alarmed import NOON_US, lorry, plain_site, site
from tests.pipeline import eventually, load
from tests.receivers import webhook


def at_once(work, count=4):
    start = threading.Barrier(count)
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda _: (start.wait(), work())[1], range(count)))


def test_of_schedulers_that_tick_together_one_runs_the_job(alarmed_on_either):
    alarmed, runs = alarmed_on_either, []
    job = Job("count", 60, lambda: runs.append(alarmed.now_us))
    for minutes in (0, 0.5, 0.5, 600, -120):  # The last two: downtime, and a clock set back.
        alarmed.wait(minutes)
        at_once(Runner(alarmed.database, job).run)
    assert [(at_us - NOON_US) / 60e6 for at_us in runs] == [0, 1, 601, 481]


def test_a_job_that_outlasts_its_period_is_not_started_beside_itself(alarmed_on_either):
    alarmed, runs = alarmed_on_either, []
    other = Runner(alarmed.database, Job("slow", 5, lambda: runs.append("other")))

    def slow():
        alarmed.wait(minutes=10)
        other.run()
        runs.append("slow")

    Runner(alarmed.database, Job("slow", 5, slow)).run()
    other.run()
    assert runs == ["slow", "other"]


def test_a_failing_job_is_logged_once_shown_and_tried_again(alarmed, caplog):
    divisors = [1, 0, 0]
    runner = Runner(alarmed.database, Job("odd", 5, lambda: 1 / divisors.pop()))
    for failing in (True, True, False):
        alarmed.wait(minutes=1)
        runner.run()
        assert ("'odd' failed" in str(alarmed.read(alarms.vigilance).warnings)) == failing
    assert caplog.text.count("waits for its next turn") == 1


def test_checks_and_deliveries_side_by_side_raise_and_send_once(alarmed_on_either):
    alarmed = alarmed_on_either
    database = alarmed.database
    alarmed.load(plain_site(30))
    assert sum(each.raised for each in at_once(lambda: alarms.check(database))) == 30
    with webhook() as hook:
        to = [Destination("hook", hook.url)]
        assert sum(at_once(lambda: outbox.post(database, to))) == 1
        at_once(lambda: outbox.deliver(database, to))
    assert hook.attempts == 1


def test_after_downtime_one_round_catches_up_and_calls_no_logger_silent(alarmed):
    alarmed.load(site())
    alarmed.feed(lorry(NOON_US, 330)).say(Heartbeat("first", 1, "1.0")).wait(days=3)
    with webhook() as hook:
        runners = [
            Runner(alarmed.database, job)
            for job in standard_jobs(alarmed.database, [Destination("hook", hook.url)])
        ]
        for runner in runners:
            runner.run()
        assert [each["title"] for each in hook.received] == [
            "jointlife: critical: Overloaded axle, joint on bridge"
        ]
        assert not alarmed.read(lambda view: rollups.stale_days(view.connection))
        assert alarmed.read(alarms.overview).warnings == ()
        for minute in range(1, 4):
            assert alarmed.open("silent-logger") == [], minute
            alarmed.wait(minutes=1)
            for runner in runners:
                runner.run()
    assert "Silent logger" in hook.received[-1]["title"]


def test_two_schedulers_share_the_jobs_and_send_one_notice(database_url):
    def all_ran():
        with first.transaction() as connection:
            ended = {name for name, job in jobs.records(connection).items() if job.succeeded_us}
        return ended == {job.name for job in standard_jobs(first, to)}

    with Database(database_url) as first, Database(database_url) as second, webhook() as hook:
        load(first, plain_site(3, "alarms = { digest = false }", installed="2001-01-01"))
        to = [Destination("hook", hook.url)]

        def quick(database):
            return [Job(job.name, 0.2, job.work) for job in standard_jobs(database, to)]

        with scheduled_jobs(first, quick(first)), scheduled_jobs(second, quick(second)):
            eventually(lambda: hook.received and all_ran())
    assert hook.attempts == 1


@pytest.mark.parametrize("jump", [timedelta(hours=-2), timedelta(days=20_000)])
def test_jobs_go_on_when_the_clock_jumps(embedded_database, monkeypatch, jump):
    shifts, runs = [timedelta()], []

    class Clock(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + shifts[-1]

    monkeypatch.setattr("apscheduler.schedulers.base.datetime", Clock)
    monkeypatch.setattr("lifecycle.schedule.datetime", Clock)
    monkeypatch.setattr("lifecycle.schedule._CLOCK_WATCH_S", 0.05)
    with scheduled_jobs(embedded_database, [Job("count", 0.05, lambda: runs.append(shifts[-1]))]):
        eventually(lambda: runs)
        shifts.append(jump)
        eventually(lambda: runs.count(jump) >= 4)


def test_a_job_at_work_keeps_no_snapshot_for_its_claim(embedded_database):
    def look():
        with embedded_database.transaction() as connection:
            query = """SELECT backend_xmin, backend_xid FROM pg_stat_activity
                       WHERE datname = current_database() AND state = 'idle in transaction'"""
            held.extend(connection.execute(query))

    held = []
    Runner(embedded_database, Job("looking", 5, look)).run()
    assert held == [(None, None)]
