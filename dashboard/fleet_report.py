"""A printable page on the fleet: what needs attention, and what the next ten years hold."""

from collections.abc import Sequence

from dashboard import alarm_words, fleet_words, plan_words, words
from dashboard.figures import plan as figures
from dashboard.reports import render_page
from lifecycle import alarms
from lifecycle.fleet import survey
from lifecycle.plan import make_plan
from lifecycle.store_warnings import store_warnings
from lifecycle.view import View

MOST_ASSETS, MOST_ALARMS, MOST_CLOSURES = 100, 50, 30


def fleet_report(view: View) -> str:
    fleet, found = survey(view), alarms.overview(view)
    plan = make_plan(view, fleet.stored.statuses)
    alarmed = alarm_words.by_asset(view.site, found.alarms)
    shown = fleet.rows[:MOST_ASSETS]
    priced = any(year.cost is not None for year in plan.years)
    return render_page(
        "fleet.html",
        "Joints and bearings",
        subtitle=fleet_words.age_line(fleet),
        tiles=fleet_words.tiles(fleet, found),
        warnings=[*found.warnings, *store_warnings(view)],
        assets=(
            fleet_words.HEADINGS,
            [fleet_words.cells(r, r.id, alarmed.get(r.id, ())) for r in shown],
        ),
        more_assets=_rest(fleet.rows, MOST_ASSETS, "asset", "jointlife status"),
        alarms=alarm_words.table(found.alarms[:MOST_ALARMS]),
        more_alarms=_rest(found.alarms, MOST_ALARMS, "alarm", "jointlife alarms"),
        plan_tiles=plan_words.tiles(plan),
        savings=plan_words.savings(plan),
        figures=[figures.timeline(plan)] * bool(plan.tasks) + [figures.costs(plan)] * priced,
        costs=plan_words.cost_table(plan),
        closures=plan_words.closure_table(plan, plan.closures[:MOST_CLOSURES]),
        more_closures=_rest(plan.closures, MOST_CLOSURES, "closure", "jointlife plan"),
        notes=plan.notes,
    )


def _rest(items: Sequence[object], shown: int, thing: str, command: str) -> str:
    if len(items) <= shown:
        return ""
    return f"The first {shown} of {words.counted(len(items), thing)}. {command} has all."
