"""Whether ingest, processing and the scheduler are alive and keep up, as the store tells it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

from model.clock import SECOND_US, duration
from model.errors import counted
from store import jobs, notices, parts, vitals
from store.connection import Connection
from store.jobs import JobRecord
from store.notices import Backlog
from store.parts import Part, Report

MESSAGE_WAIT_S = 30.0
WINDOW_WAIT_S = 300.0
NOTICE_WAIT_S = 900.0

PARTS = {
    "ingest": ("Ingest", "no new samples are stored"),
    "process": ("Processing", "new samples count in no figure and raise no alarm"),
    "schedule": ("The scheduler", "no alarm is raised and no notice is sent"),
}
"""By its command: what a part is called, and what follows when it is missing."""


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool | None
    """None if it could not be tried."""
    detail: str

    @classmethod
    def failed(cls, name: str, cause: str) -> "Check":
        return cls(name, False, f"{cause[:1].upper()}{cause[1:].rstrip('.')}.")


def verdict(checks: list[Check]) -> dict[str, object]:
    healthy = all(check.ok is not False for check in checks)
    return {"healthy": healthy, "checks": [asdict(check) for check in checks]}


@dataclass(frozen=True)
class Operation:
    at_s: float
    """By the database's clock."""
    parts: list[Part]
    window_wait_s: float
    jobs: dict[str, JobRecord]
    outboxes: list[Backlog]

    @classmethod
    def read(cls, connection: Connection) -> "Operation":
        return cls(
            vitals.clock_s(connection),
            parts.every(connection),
            vitals.longest_wait_s(connection),
            jobs.records(connection),
            notices.backlogs(connection),
        )

    def alive(self, name: str) -> list[Part]:
        return [each for each in self.parts if each.identity.name == name and each.is_alive]

    def checks(self) -> list[Check]:
        return [self.check(name) for name in PARTS]

    def check(self, name: str) -> Check:
        title, loss = PARTS[name]
        if not (alive := self.alive(name)):
            return Check(name, False, f"{title} is not running, so {loss}. {self._last(name)}")
        troubles = [
            f"{title} ({_place(each)}) {trouble}."
            for each in alive
            if (trouble := trouble_in(each.report))
        ]
        if name == "process" and self.window_wait_s > WINDOW_WAIT_S:
            wait = duration(self.window_wait_s)
            troubles.append(f"Processing is behind: a window has waited for {wait}.")
        if name == "schedule":
            troubles += [*self._job_troubles(), *self._notice_troubles()]
        return Check(name, not troubles, " ".join(troubles) or f"{len(alive)} running.")

    def overdue_jobs(self) -> dict[str, bool]:
        """Of those that a living scheduler runs. One that has just started is given its time."""
        overdue: dict[str, bool] = {}
        for part in self.alive("schedule"):
            for name, patience_s in part.report.jobs.items():
                record = self.jobs.get(name)
                idle_s = self._age_s(record.succeeded_us or 0 if record else 0)
                overdue[name] = overdue.get(name, False) or min(idle_s, part.running_s) > patience_s
        return overdue

    def _last(self, name: str) -> str:
        last = next((each for each in self.parts if each.identity.name == name), None)
        if last is None:
            return "None has reported to this store."
        return f"It last reported {duration(last.silent_s)} ago ({_place(last)})."

    def _job_troubles(self) -> Iterator[str]:
        for name, is_overdue in sorted(self.overdue_jobs().items()):
            record = self.jobs.get(name)
            if record and record.error:
                yield f"The job '{name}' fails: {record.error.rstrip('.')}."
            elif is_overdue and record and record.succeeded_us:
                ago = duration(self._age_s(record.succeeded_us))
                yield f"The job '{name}' last ended {ago} ago."
            elif is_overdue:
                yield f"The job '{name}' has never ended."

    def _notice_troubles(self) -> Iterator[str]:
        served = {name for part in self.alive("schedule") for name in part.report.destinations}
        for box in self.outboxes:
            if (age_s := self._age_s(box.oldest_us)) > NOTICE_WAIT_S and box.destination in served:
                cause = f": {box.error.rstrip('.')}" if box.error else ""
                count = counted(box.notices, "notice")
                yield f"{count} for '{box.destination}' could not go for {duration(age_s)}{cause}."

    def _age_s(self, instant_us: int) -> float:
        return self.at_s - instant_us / SECOND_US


def trouble_in(report: Report) -> str | None:
    """What a part's own report says against it, as the end of a sentence."""
    if report.trouble:
        return f"cannot work: {report.trouble.rstrip('.')}"
    if report.waited_s > MESSAGE_WAIT_S:
        return f"is behind: a message has waited for {duration(report.waited_s)}"
    return None


def _place(part: Part) -> str:
    return f"process {part.identity.pid} on {part.identity.host}"
