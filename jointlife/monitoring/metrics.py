"""The figures as Prometheus reads them. No label names a logger, a channel or an asset."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import get_args

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from lifecycle.operation import PARTS, Operation
from model.activity import BUCKETS_S, Fate, Outcome
from model.clock import SECOND_US, now_us
from model.site.alarms import Severity
from store import loggers, vitals
from store.connection import Connection
from store.parts import Report

_NEVER_HEARD = "never heard"


@dataclass(frozen=True)
class Inventory:
    """What takes a moment to count in a large fleet."""

    loggers: Counter[str]
    alarms: dict[str, int]
    waiting_windows: int
    failed_windows: int
    quarantined_messages: int
    size_bytes: int

    @classmethod
    def read(cls, connection: Connection) -> "Inventory":
        known, at_us = loggers.health(connection), now_us()
        return cls(
            Counter(
                known[name].state(at_us) if name in known else _NEVER_HEARD
                for name in vitals.listed_loggers(connection)
            ),
            vitals.open_alarms(connection),
            vitals.waiting_windows(connection),
            vitals.failed_windows(connection),
            vitals.quarantined_messages(connection),
            vitals.size_bytes(connection),
        )


def gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"jointlife_{name}", meaning, value)


def gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _labelled(GaugeMetricFamily(f"jointlife_{name}", meaning, labels=[label]), values)


def _labelled(
    family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[str, float]
) -> Metric:
    for label, value in values.items():
        family.add_metric([label], value)
    return family


def _counters(name: str, meaning: str, outcomes: object, report: Report) -> Metric:
    family = CounterMetricFamily(f"jointlife_{name}", meaning, labels=["outcome"])
    return _labelled(family, {o: report.totals.get(f"{name} {o}", 0) for o in get_args(outcomes)})


def _histogram(name: str, meaning: str, report: Report) -> Metric:
    bounds = [*map(str, BUCKETS_S), "+Inf"]
    counts = accumulate(report.totals.get(f"{name} {index}", 0) for index in range(len(bounds)))
    buckets = list(zip(bounds, counts, strict=True))
    seconds = report.totals.get(f"{name} seconds", 0)
    return HistogramMetricFamily(f"jointlife_{name}_duration_seconds", meaning, buckets, seconds)


def of_process(version: str, has_database: bool) -> Iterator[Metric]:
    yield gauges("info", "Always 1.", "version", {version: 1})
    yield gauge("database_up", "1 if the database answers.", has_database)


def of_part(name: str, report: Report) -> Iterator[Metric]:
    if name == "ingest":
        yield _counters("messages", "Messages from loggers.", Fate, report)
        yield _counters("samples", "Samples in those messages.", Fate, report)
        yield _histogram("commit", "Time for one transaction of ingest.", report)
        yield gauge("messages_waiting", "Messages in ingest's memory.", report.waiting)
        yield gauge("messages_wait_seconds", "How long the oldest has waited.", report.waited_s)
    elif name == "process":
        yield _counters("windows", "Windows that were worked on.", Outcome, report)
        yield _histogram("window", "Time for one window.", report)


def of_operation(now: Operation) -> Iterator[Metric]:
    running = {name: len(now.alive(name)) for name in PARTS}
    yield gauges("parts_running", "Processes at work on the store.", "part", running)
    sound = {check.name: bool(check.ok) for check in now.checks()}
    yield gauges("part_healthy", "1 if the part is alive and keeps up.", "part", sound)
    yield gauge("windows_wait_seconds", "How long the oldest window has waited.", now.window_wait_s)
    # Prometheus keeps the label `job` for itself.
    ended = {name: (job.succeeded_us or 0) / SECOND_US for name, job in now.jobs.items()}
    yield gauges("job_last_success_timestamp_seconds", "0 if it had none.", "name", ended)
    failing = {name: bool(job.error) for name, job in now.jobs.items()}
    yield gauges("job_failing", "1 if the job's last run failed.", "name", failing)
    unsent = sum(box.notices for box in now.outboxes)
    yield gauge("notices_unsent", "Notices that wait for their destination.", unsent)


def of_inventory(held: Inventory) -> Iterator[Metric]:
    states = {each: held.loggers[each] for each in (*get_args(loggers.State), _NEVER_HEARD)}
    yield gauges("loggers", "Loggers that the site lists.", "state", states)
    alarms = {each: held.alarms.get(each, 0) for each in get_args(Severity)}
    yield gauges("alarms_open", "Alarms that have not cleared.", "severity", alarms)
    yield gauge("windows_waiting", "Windows that wait for processing.", held.waiting_windows)
    yield gauge("windows_in_error", "Windows whose last try failed.", held.failed_windows)
    yield gauge("quarantine_messages", "Messages in quarantine.", held.quarantined_messages)
    yield gauge("database_size_bytes", "The database on disk, without its WAL.", held.size_bytes)
