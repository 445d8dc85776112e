"""Inspections, parts, coatings and tasks as people read them, on pages and in reports."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from dashboard import marks, words
from lifecycle.plan import Task
from lifecycle.status import AssetStatus
from lifecycle.upkeep import AssetUpkeep, Due, Happening, Life

_ACCESS = {
    "resurfacing": "with the resurfacing",
    "no closure": "needs no closure",
    "arrangement": "too long for closures",
    "absorbed": "made needless by other work",
}


def when(due: Due | Task) -> Markup:
    day = marks.whole(str(due.due) if due.due else "date unknown")
    late = marks.tag("overdue", "urgent") if due.overdue else ""
    return day + late + (marks.tag("provisional") if due.provisional else "")


def next_task(dues: Sequence[Due]) -> str:
    """Of dues in order of date."""
    if not dues:
        return words.UNKNOWN
    more = sum(each.overdue for each in dues[1:])
    return marks.two_lines(dues[0].title, when(dues[0]) + (f" and {more} more" if more else ""))


def dues_of(upkeep: AssetUpkeep) -> list[Due]:
    every = [*upkeep.inspections, *upkeep.parts, *upkeep.coatings, upkeep.renewal]
    return sorted(every, key=lambda each: (each.due is None, each.due))


def next_tile(upkeep: AssetUpkeep) -> tuple[str, str, str]:
    first = dues_of(upkeep)[0]
    return "Next task", first.title, when(first)


def inspection_lines(upkeep: AssetUpkeep) -> Iterator[str]:
    if (last := upkeep.latest_inspection) is None:
        yield "No inspection is on record."
        return
    by = f", by {last.inspector}" if last.inspector else ""
    score = f" Condition {last.score} of 6, {last.score_words}." if last.score else ""
    yield f"{last.type.capitalize()} inspection of {last.day}{by}.{score}"
    yield from filter(None, [last.findings, *(each.text for each in last.verdicts)])
    earlier = (each for each in upkeep.failed_values if each.entry != last.entry)
    yield from (f"Not measured again since {each.day}: {each.text}" for each in earlier)


def due_table(dues: Sequence[Due]) -> words.Table:
    return ["Task", "Due", "Why"], [[each.title, when(each), each.reason] for each in dues]


def life_bars(status: AssetStatus, upkeep: AssetUpkeep) -> words.Table:
    """Each bar is the share of a life that is used."""
    rows = []
    if (whole := status.design_life_years) and (left := status.design_remaining_years) is not None:
        rows.append(_bar("Design life", f"{whole:g} years", 1 - left / whole, words.life(left)))
    for detail in status.details:
        if detail.damage is not None:
            left_words = words.life(detail.remaining_years, detail.unlimited)
            left_words += marks.tag("provisional") if detail.provisional else Markup()
            rows.append(_bar(detail.channel, "fatigue", detail.damage, left_words))
    for worn in status.movement.wear if status.movement else ():
        left_words = words.life(worn.remaining_years, worn.unlimited)
        left_words += marks.tag("provisional") if worn.provisional else Markup()
        share = None if worn.path_m is None else worn.path_m / worn.allowance_m
        rows.append(_bar(worn.subject, "wear", share, left_words))
    rows += (_life_bar(each, "part") for each in upkeep.parts)
    rows += (_life_bar(each, "coating") for each in upkeep.coatings)
    return ["What", "Used", "Left, or due"], rows


def _life_bar(life: Life, kind: str) -> list[str]:
    cause = f"{kind}, by {life.governed_by}" if life.governed_by else kind
    return _bar(life.subject, cause, life.used_share, when(life))


def _bar(name: str, remark: str, used: float | None, end: str) -> list[str]:
    label = Markup('{} <span class="quiet">{}</span>').format(name, remark)
    if used is None:
        return [label, "unknown", end]
    share = f"{used:.0%}".replace("%", "\xa0%") if used < 10 else "over 10 times"
    return [label, marks.bar(used, used >= 0.9, share), end]


def history_table(happenings: Sequence[Happening]) -> words.Table:
    return ["Entry", "Day", "What", "Recorded"], [
        [
            str(each.id),
            marks.whole(str(each.day)),
            each.text + (marks.tag(each.state) if each.amended_by else Markup()),
            marks.two_lines(each.by, marks.whole(words.moment(each.recorded))),
        ]
        for each in happenings
    ]


def planned(task: Task) -> Markup:
    if task.planned is None:
        return Markup("not planned")
    how = _ACCESS.get(task.access or "") or words.counted(len(task.closures), "closure")
    flags = [marks.tag(flag, "warning") for flag in task.flags]
    fixed = marks.tag("fixed") if task.fixed else ""
    return marks.two_lines(marks.whole(str(task.planned)) + fixed + Markup().join(flags), how)
