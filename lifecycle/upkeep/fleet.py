"""What is due, and what was found wanting, across a fleet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from operator import attrgetter

from lifecycle.logbook import days_of
from lifecycle.status import AssetStatus
from lifecycle.upkeep.case import Case
from lifecycle.upkeep.coatings import recoat_due
from lifecycle.upkeep.consumption import consumptions
from lifecycle.upkeep.due import Due
from lifecycle.upkeep.inspections import inspections_due
from lifecycle.upkeep.limits import Verdict, verdicts
from lifecycle.upkeep.parts import renewal_due, replacement_due
from lifecycle.upkeep.work import ON_COATINGS
from lifecycle.view import View
from model.site import Asset
from store import alarm_levels, alarms
from store.alarms import Alarm


def dues(view: View, statuses: Mapping[str, AssetStatus]) -> list[Due]:
    """The next time of everything on the assets in `statuses`: the earliest first, unknown last."""
    alarmed, site = sensor_alarms(view), view.site
    logbook = view.logbook_of(statuses)

    def of(asset: Asset) -> tuple[Due, ...]:
        status, raised = statuses[asset.id], alarmed.get(asset.id, ())
        described = site.timezone, site.upkeep, asset, view.filed.find_asset(asset.id)
        return view.remembered(
            ("dues", asset.id),
            # A status is large, and stays the same object while it holds; so its id comes first.
            (id(status), status, described, logbook.of(asset.id), raised),
            lambda: tuple(dues_of(Case.of(view, logbook, asset, status), raised)),
        )

    found = [due for asset in site.asset if asset.id in statuses for due in of(asset)]
    return sorted(found, key=lambda due: due.due or date.max)


def dues_of(case: Case, alarmed: Sequence[Alarm]) -> Iterator[Due]:
    consumed = consumptions(case.view, case.asset, case.status)
    yield from inspections_due(case, consumed, alarmed)
    yield from (replacement_due(case, part, consumed) for part in case.asset.part)
    yield from (recoat_due(case, coating) for coating in case.asset.coating)
    yield renewal_due(case, consumed)


def sensor_alarms(view: View) -> dict[str, list[Alarm]]:
    """By asset, each as raised when it first became as severe as it is.

    Alarms about overdue work and findings are left out, or they would feed back.
    """
    raised = alarms.open_at(view.connection, view.now_us)
    raised = [each for each in raised if each.from_sensors and each.severity != "info"]
    since_us = alarm_levels.first_reached_us(view.connection, [a.id for a in raised], view.now_us)
    found: dict[str, list[Alarm]] = {}
    for alarm in raised:
        at_us = since_us.get((alarm.id, alarm.severity), alarm.raised_us)
        found.setdefault(alarm.asset_id or "", []).append(replace(alarm, raised_us=at_us))
    return found


def failed_values(view: View) -> dict[str, list[Verdict]]:
    """By asset, the values outside their limits that have not been measured again since."""

    def of(asset: Asset) -> list[Verdict]:
        return view.remembered(
            ("failed values", asset.id),
            (view.site.upkeep, asset, view.logbook.of(asset.id)),
            lambda: failed_values_of(Case.of(view, view.logbook, asset)),
        )

    return {asset.id: [*found] for asset in view.site.asset if (found := of(asset))}


def failed_values_of(case: Case) -> list[Verdict]:
    """A good value at one place does not answer a bad one at another."""
    measured_later: dict[str, set[str | None]] = {}

    def is_open(quantity: str, place: str | None) -> bool:
        later = measured_later.get(quantity)
        if later is None:
            return True
        if place is None:  # On coatings it stands for each of them, and its verdicts say which.
            return quantity in ON_COATINGS and None not in later
        return later.isdisjoint((None, place.casefold()))

    failed = []
    for _, of_day in groupby(reversed(case.inspections()), attrgetter("day")):
        measured = []
        for entry in of_day:
            own = [(each["quantity"], each["place"]) for each in entry.details.get("values", ())]
            measured += own
            if any(is_open(*each) for each in own):  # Judging all old values would take seconds.
                failed += [
                    each
                    for each in verdicts(case.settings, case.asset, entry)
                    if each.passed is False
                    and is_open(each.quantity, each.place)
                    and not _painted(case, each)
                ]
        for quantity, place in measured:
            measured_later.setdefault(quantity, set()).add(place and place.casefold())
    return failed


def _painted(case: Case, verdict: Verdict) -> bool:
    """Whether the coating was made good since. On the day itself rust comes before the paint."""
    if verdict.quantity not in ON_COATINGS or verdict.place is None:
        return False
    days = [each.applied for each in case.asset.coating if each.id == verdict.place]
    days += days_of(case.work, "recoat", verdict.place)
    days += days_of(case.work, "repair", verdict.place)
    days += days_of(case.work, "renewal")
    last = max((day for day in days if day and day <= case.today), default=date.min)
    return last > verdict.day or (last == verdict.day and verdict.quantity == "rust_grade")
