"""All that is known of one asset on the day of a view."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from lifecycle.logbook import Logbook, WorkKind
from lifecycle.status import AssetStatus
from lifecycle.upkeep.due import Call, Cause, Due, DueKind
from lifecycle.view import View
from model.site import Asset
from model.site.upkeep import Upkeep
from store.log import Entry


@dataclass(frozen=True)
class Deadline:
    """One of the things that may set a due date."""

    day: date | None
    reason: str
    cause: Cause = "calendar"
    provisional: bool = False


@dataclass(frozen=True)
class Case:
    view: View
    asset: Asset
    filed: Asset
    """Without recorded work."""
    work: Sequence[Entry]
    """Up to the day of the view, the earliest first."""
    later_work: Sequence[Entry]
    status: AssetStatus | None = None

    @classmethod
    def of(
        cls, view: View, logbook: Logbook, asset: Asset, status: AssetStatus | None = None
    ) -> "Case":
        filed, work = view.filed.find_asset(asset.id) or asset, logbook.of(asset.id, view.today)
        return cls(view, asset, filed, work, logbook.of(asset.id)[len(work) :], status)

    @property
    def today(self) -> date:
        return self.view.today

    @property
    def settings(self) -> Upkeep:
        return self.view.site.upkeep

    def inspections(self) -> list[Entry]:
        """Those of the asset that stands there now."""
        first = self.asset.installed or date.min
        return [e for e in self.work if e.kind == "inspection" and e.day >= first]

    def hiding(
        self, kind: WorkKind, subjects: Sequence[str], filed: Iterable[date | None]
    ) -> date | None:
        """The first later date from a site file, which names only the last time of a thing."""
        later = {day for day in filed if day and day > self.today}
        for entry in self.later_work:
            if entry.kind == kind and entry.subject in subjects:
                (later.discard if entry.details else later.add)(entry.day)
        return min(later, default=None)

    def due(
        self,
        kind: DueKind,
        subject: str,
        deadline: Deadline,
        every_years: float | None,
        since: date | None,
        hidden_by: date | None = None,
        calls: tuple[Call, ...] = (),
    ) -> Due:
        overdue = deadline.day is not None and deadline.day < self.today
        if hidden_by:
            gap = (
                f"The site file says it was done on {hidden_by}, after the day shown, "
                "and not whether it was done before."
            )
            if overdue or deadline.day is None:
                deadline, overdue = Deadline(None, f"Not known. {gap}"), False
            else:
                deadline = replace(deadline, reason=f"{deadline.reason} {gap}", provisional=True)
        return Due(
            self.asset.id,
            kind,
            subject,
            deadline.day,
            overdue,
            deadline.reason,
            deadline.cause if deadline.day else None,
            deadline.provisional,
            every_years,
            since,
            calls=calls,
        )


def first_of(deadlines: Iterable[Deadline]) -> Deadline:
    """The earliest that has a day; failing that, the first."""
    return min(deadlines, key=lambda deadline: deadline.day or date.max)
