"""Plans from due dates that a test makes up, and the least closures that they could take."""

from datetime import date, timedelta

from lifecycle.plan.drawing import Progress, draw_up
from lifecycle.plan.jobs import Fix
from lifecycle.upkeep import Due
from model.site import Site

TODAY = date(2026, 12, 21)


def site_of(*assets, bridge=None, **planning):
    """Assets are modular joints on the bridge "b", which has one lane, unless they say more."""
    return Site.model_validate(
        {
            "timezone": "Europe/Amsterdam",
            "planning": planning,
            "bridge": [{"id": "b", "traffic_lanes": 1, **(bridge or {})}],
            "asset": [
                {"bridge": "b", "type": "modular-joint", **asset}
                for asset in assets or ({"id": "j"},)
            ],
        }
    )


def due(kind, subject, day, every=10.0, asset="j", provisional=False, today=TODAY):
    day = date.fromisoformat(day) if isinstance(day, str) else day
    overdue = day is not None and day < today
    subject = asset if kind == "renew" else subject
    return Due(asset, kind, subject, day, overdue, "Made up.", "calendar", provisional, every, None)


def plan_of(site, *dues, fixes=(), today=TODAY, years=10):
    """`fixes` holds a due, the occurrence and the day."""
    fixed = {}
    for each, number, day in fixes:
        day = date.fromisoformat(day) if isinstance(day, str) else day
        by_turn = fixed.setdefault((each.asset, each.kind, each.subject), {})
        by_turn[1, number] = Fix(day, min(TODAY, day), "Planner")
    return draw_up(site, dues, Progress(fixes=fixed), today, years)


def fewest_closures(windows, room):
    """By trying every partition. A window is a first day, a last day and hours of work."""

    def has_days(groups):
        taken = set()
        for first, last, _ in sorted(groups, key=lambda group: group[1]):
            free = [day for day in range(first, last + 1) if day not in taken]
            if not free:
                return False
            taken.add(free[0])
        return True

    def least(rest, groups):
        if not rest:
            return len(groups) if has_days(groups) else len(windows) + 1
        first, last, hours = rest[0]
        best = least(rest[1:], [*groups, rest[0]])
        for index, (a, b, used) in enumerate(groups):
            if max(a, first) <= min(b, last) and used + hours <= room:
                joined = max(a, first), min(b, last), used + hours
                best = min(best, least(rest[1:], [*groups[:index], joined, *groups[index + 1 :]]))
        return best

    return least(list(windows), [])


def against_optimum(random, durations):
    """The closures of a plan for 3 to 8 tasks in one lane, and the fewest that would do."""
    cases = [
        (random.randint(100, 260), random.choice((1, 2, 3)), random.choice(durations))
        for _ in range(random.randint(3, 8))
    ]
    rules = [{"kind": "replace", "subject": f"p{n}", "hours": c[2]} for n, c in enumerate(cases)]
    dues = [
        due("replace", f"p{n}", TODAY + timedelta(days), every)
        for n, (days, every, _) in enumerate(cases)
    ]
    plan = plan_of(site_of(work=rules, bring_forward_share=0.08), *dues, years=1)
    firsts = {each for task in plan.tasks if task.id.endswith("1.1") for each in task.closures}
    windows = [(days - int(every * 365 * 0.08), days, hours) for days, every, hours in cases]
    return len(firsts), fewest_closures(windows, 5)
