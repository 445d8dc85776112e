"""The upkeep of one asset, ready to be shown. Field names are JSON keys."""

from dataclasses import dataclass
from datetime import date

from lifecycle.status import AssetStatus
from lifecycle.upkeep.case import Case
from lifecycle.upkeep.due import Due, age_years
from lifecycle.upkeep.fleet import dues_of, failed_values_of, sensor_alarms
from lifecycle.upkeep.limits import Verdict, verdicts
from lifecycle.upkeep.work import SCORES, Photo, photos_of
from lifecycle.view import View
from model.site import Asset
from model.site.upkeep import Coating
from store.log import Entry


@dataclass(frozen=True)
class Life(Due):
    """Of a part, a coating or the asset: it runs from `since` to `due`."""

    description: str
    age_years: float | None
    life_years: float | None
    used_share: float | None
    """Of the time from `since` to `due`; over 1 once it is overdue."""


@dataclass(frozen=True)
class InspectionReport:
    entry: int | None
    """None for a date from the site file."""
    type: str
    day: date
    inspector: str | None = None
    score: int | None = None
    score_words: str | None = None
    findings: str | None = None
    verdicts: tuple[Verdict, ...] = ()
    photos: tuple[Photo, ...] = ()


@dataclass(frozen=True)
class AssetUpkeep:
    asset: str
    as_of: date
    inspections: tuple[Due, ...]
    parts: tuple[Life, ...]
    coatings: tuple[Life, ...]
    renewal: Life
    latest_inspection: InspectionReport | None
    failed_values: tuple[Verdict, ...]
    """Also those of earlier inspections that have not been measured again."""


def asset_upkeep(view: View, asset: Asset, status: AssetStatus) -> AssetUpkeep:
    case = Case.of(view, view.logbook_of([asset.id]), asset, status)
    dues = list(dues_of(case, sensor_alarms(view).get(asset.id, ())))
    due_of = {(due.kind, due.subject): due for due in dues}

    def life(due: Due, description: str) -> Life:
        age = age_years(due.since, view.today) if due.since else None
        whole = age_years(due.since, due.due) if due.since and due.due else None
        share = age / whole if age is not None and whole else None
        return Life(
            **vars(due), description=description, age_years=age, life_years=whole, used_share=share
        )

    return AssetUpkeep(
        asset=asset.id,
        as_of=view.today,
        inspections=tuple(due for due in dues if due.kind == "inspect"),
        parts=tuple(life(due_of["replace", part.id], part.type) for part in asset.part),
        coatings=tuple(life(due_of["recoat", c.id], _coating_words(c)) for c in asset.coating),
        renewal=life(due_of["renew", asset.id], asset.type),
        latest_inspection=_latest(case),
        failed_values=tuple(failed_values_of(case)),
    )


def inspection_report(view: View, asset: Asset, entry: Entry) -> InspectionReport:
    score = entry.details.get("score")
    return InspectionReport(
        entry=entry.id,
        type=entry.subject or "condition",
        day=entry.day,
        inspector=entry.details.get("inspector"),
        score=score,
        score_words=SCORES[score] if score else None,
        findings=entry.note,
        verdicts=tuple(verdicts(view.site.upkeep, asset, entry)),
        photos=photos_of(entry),
    )


def _latest(case: Case) -> InspectionReport | None:
    reports = [inspection_report(case.view, case.asset, entry) for entry in case.inspections()[-1:]]
    reports += (
        InspectionReport(None, each.type, each.last)
        for each in case.asset.inspection
        if each.last and (case.asset.installed or date.min) <= each.last <= case.today
    )
    return max(reports, key=lambda report: report.day, default=None)


def _coating_words(coating: Coating) -> str:
    words = (
        coating.system or "coating",
        coating.thickness_um and f"{coating.thickness_um:g} um",
        coating.corrosivity and f"corrosivity {coating.corrosivity}",
        coating.durability and f"durability {coating.durability.replace('-', ' ')}",
    )
    return ", ".join(each for each in words if each)
