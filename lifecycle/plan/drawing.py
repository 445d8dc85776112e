"""Draws up a plan from due dates and what the log holds. Knows nothing of the store."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from operator import attrgetter

from lifecycle.plan.bundling import bundle
from lifecycle.plan.effort import Efforts, family, subject_names
from lifecycle.plan.ids import Turn, series_id
from lifecycle.plan.jobs import Fix, Series, Terms
from lifecycle.plan.listing import closure_cost
from lifecycle.plan.result import Closure, Plan, Task
from lifecycle.plan.totals import savings, year_costs
from lifecycle.upkeep.due import Due
from model.errors import InputError, enumeration
from model.site import Asset, Bridge, Site
from model.site.planning import SiteWork, Work

DEFAULT_YEARS = 10
MAX_YEARS = 50

Subject = tuple[str, str, str]
"""An asset, a kind of task and its subject."""
_Bundled = tuple[list[Task], list[Closure]]


@dataclass(frozen=True)
class Progress:
    """What the log adds to the due dates."""

    turns: Mapping[Subject, Turn] = field(default_factory=dict)
    """Of each next occurrence; the first where it is left out."""
    fixes: Mapping[Subject, Mapping[Turn, Fix]] = field(default_factory=dict)


def require_years(years: int) -> int:
    if not 1 <= years <= MAX_YEARS:
        raise InputError(f"a plan runs for 1 to {MAX_YEARS} years, not {years}.")
    return years


def draw_up(
    site: Site,
    dues: Iterable[Due],
    progress: Progress,
    today: date,
    years: int = DEFAULT_YEARS,
    only: Collection[str] | None = None,
    remembered: Callable[[object, object, Callable[[], _Bundled]], _Bundled] | None = None,
) -> Plan:
    """`dues` must cover whole bridges. `only` names the assets to show of those.

    `remembered` is `View.remembered`, or None to plan every bridge afresh.
    """
    terms = Terms(site.planning, site.zone, today, require_years(years))
    bridges = _series_by_bridge(site, dues, progress)
    tasks: list[Task] = []
    closures: list[Closure] = []
    for bridge, series in bridges:
        name, grounds = ("plan", bridge.id, years), (terms.zone, terms.planning, bridge, series)
        bundled = partial(bundle, bridge, series, terms)
        own_tasks, own_closures = remembered(name, grounds, bundled) if remembered else bundled()
        tasks += own_tasks
        closures += own_closures
    notes = list(_site_notes(site, bridges))
    if only is not None:
        tasks = [task for task in tasks if task.asset in only]
        needed = {each for task in tasks for each in task.closures}
        closures = [closure for closure in closures if closure.id in needed]
        notes.append("Closures shared with other assets count in full.")
    tasks.sort(key=lambda task: task.planned or date.max)
    closures.sort(key=attrgetter("day", "start"))
    prices = {bridge.id: closure_cost(bridge, site.planning) for bridge, _ in bridges}
    return Plan(
        as_of=today,
        until=terms.until,
        timezone=site.zone.key,
        currency=site.planning.currency,
        tasks=tuple(tasks),
        closures=tuple(closures),
        years=year_costs(tasks, closures, today.year, terms.until.year),
        savings=savings(tasks, closures, prices),
        overdue_tasks=sum(task.overdue for task in tasks),
        undated_tasks=sum(task.planned is None for task in tasks),
        notes=(*_assumptions(site, tasks, closures), *notes),
        closure_by_id={closure.id: closure for closure in closures},
    )


def _series_by_bridge(
    site: Site, dues: Iterable[Due], progress: Progress
) -> list[tuple[Bridge, list[Series]]]:
    efforts, bridges = Efforts(site.planning), {}
    found: defaultdict[str, list[Series]] = defaultdict(list)
    for due in dues:
        asset = site.require_asset(due.asset)
        bridge = bridges[asset.bridge] = site.bridge_of(asset)
        subject = due.asset, due.kind, due.subject
        series = Series(
            series_id(*subject),
            due,
            progress.turns.get(subject, (1, 1)),
            efforts.of(bridge, asset, due.kind, due.subject),
            asset.is_joint,
            progress.fixes.get(subject, {}),
        )
        found[bridge.id].append(series)
    return [(bridges[each], found[each]) for each in sorted(found)]


def _assumptions(site: Site, tasks: Sequence[Task], closures: Sequence[Closure]) -> Iterator[str]:
    done = [task for task in tasks if task.planned and not task.absorbed_by]
    if number := sum(task.hours_assumed for task in done):
        yield (
            f"The hours of {number:,} of {len(done):,} tasks are assumed. "
            "Set your own with [[planning.work]] in the site file."
        )
    if unsure := sorted({task.bridge for task in done if task.lanes_assumed and task.lanes}):
        yield (
            f"The lanes that work closes are assumed on {enumeration(unsure, 3)}. Give a bridge "
            "its traffic_lanes, and a bearing or a joint that spans only some its closes_lanes."
        )
    if number := sum(task.planned is None for task in tasks):
        yield f"Tasks without a date ({number:,}) are in no year's cost, and may add to any."
    if closures and site.timezone is None:
        yield "The site has no timezone, so nights and weekends are those of UTC."


def _site_notes(site: Site, bridges: Sequence[tuple[Bridge, list[Series]]]) -> Iterator[str]:
    """A misspelt rule or lane would otherwise go unnoticed."""
    assets: dict[str, tuple[Bridge, Asset, list[Due]]] = {}
    for bridge, all_series in bridges:
        for series in all_series:
            if series.next.asset not in assets:
                assets[series.next.asset] = bridge, site.require_asset(series.next.asset), []
            assets[series.next.asset][2].append(series.next)
    idle = [
        f"{asset.id} ({_name(rule)})"
        for _, asset, dues in assets.values()
        for rule in asset.work
        if not _applies(rule, asset, dues)
    ]
    if len(assets) == len(site.asset):
        idle += [
            f"the site ({_name(rule)})"
            for rule in site.planning.work
            if rule.subject and not any(_applies(rule, a, dues) for _, a, dues in assets.values())
        ]
    if idle:
        yield f"No task matches a rule for work of {enumeration(idle)}. Check its subject."
    if beyond := [
        asset.id
        for bridge, asset, _ in assets.values()
        if bridge.traffic_lanes and max(asset.closes_lanes, default=0) > bridge.traffic_lanes
    ]:
        yield f"closes_lanes names a lane that the bridge lacks, on {enumeration(beyond)}."


def _applies(rule: Work, asset: Asset, dues: Sequence[Due]) -> bool:
    if isinstance(rule, SiteWork) and rule.asset_type not in (None, family(asset), asset.type):
        return False
    return any(
        due.kind == rule.kind
        and rule.subject in (None, *subject_names(asset, due.kind, due.subject))
        for due in dues
    )


def _name(rule: Work) -> str:
    return f"{rule.kind} {rule.subject or ''}".strip()
