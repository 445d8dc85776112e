"""The fleet as people read it, on its page and in its report."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from markupsafe import Markup

from dashboard import alarm_words, asset_words, marks, upkeep_words, words
from lifecycle.alarms import AlarmStatus, Overview
from lifecycle.fleet import SHORT_LIFE_YEARS, Fleet, FleetRow

HEADINGS = ["Asset", "Remaining life", "Governed by", "Next task", "Alarms"]
_FULL_BAR_YEARS = 50


def as_of_line(as_of: datetime, behind_since: Iterable[datetime]) -> str:
    line, oldest = f"As of {words.moment(as_of)}.", min(behind_since, default=as_of)
    if as_of.timestamp() - oldest.timestamp() > 60:
        line += f" The oldest forecast is from {words.moment(oldest)}."
    return line


def age_line(fleet: Fleet) -> str:
    line = as_of_line(fleet.as_of, fleet.stored.behind_since.values())
    if any(row.status.simulated for row in fleet.rows):
        line += " Assets marked simulated do not exist, and neither does their traffic."
    return line


def tiles(fleet: Fleet, alarms: Overview) -> list[tuple[str, str, str]]:
    rows = fleet.rows
    unknown = sum(row.is_unknown for row in rows)
    late = [count for row in rows if (count := row.overdue)]
    return [
        ("Assets", f"{len(rows):,}", f"{sum(row.monitored for row in rows):,} with sensors"),
        (
            f"Under {SHORT_LIFE_YEARS} years left",
            f"{sum(row.is_short for row in rows):,}",
            f"life unknown for {unknown:,}" if unknown else f"of {len(rows):,}",
        ),
        alarm_words.tile(alarms),
        ("Overdue tasks", f"{sum(late):,}", f"on {words.counted(len(late), 'asset')}"),
    ]


def cells(row: FleetRow, name: str, alarms: Sequence[AlarmStatus]) -> list[str]:
    asset = row.status
    name = Markup("{}{}").format(name, marks.tag("simulated") if asset.simulated else "")
    life = Markup("<b>{}</b>{}{}").format(
        "being worked out" if row.pending else asset_words.asset_life(asset),
        marks.tag("short", "urgent") if row.is_short and asset.remaining_years else "",
        marks.tag("provisional") if asset.provisional and not row.pending else "",
    )
    between = f"5 to 95 %: {spread}" if (spread := asset_words.spread(asset)) else ""
    share = 1 if asset.unlimited else (asset.remaining_years or 0) / _FULL_BAR_YEARS
    bar = marks.bar(share, row.is_short)
    basis = asset_words.basis(asset).removeprefix("provisional: ").replace(" %", "\xa0%")
    return [
        marks.two_lines(name, asset_words.kind_and_place(asset)),
        marks.whole(life) + bar + marks.whole(marks.quiet(between)),
        marks.two_lines(asset.governed_by or words.UNKNOWN, "" if row.pending else basis),
        upkeep_words.next_task(row.dues),
        alarm_words.cell(alarms),
    ]
