"""A store with one joint, in which tests record work and ask what is due."""

from dataclasses import replace
from datetime import date

from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.upkeep import Value, Work
from lifecycle.view import View
from model.actor import Actor
from processing.worker import Worker
from store import alarms
from tests.pipeline import load

PLANNER = Actor("planner")
TODAY = "2026-06-01"
SEALS = '[[asset.part]]\nid = "seals"\ntype = "seal"\n'
PAINT = '[[asset.coating]]\nid = "paint"\n'


def day(text):
    return date.fromisoformat(text)


def alarm(store, kind, at_us, severity="warning", logger_id="north", raised=None, asset_id="joint"):
    """Raises one, or changes the severity of the one that was `raised`."""
    new = alarms.Tracked(
        id=0, kind=kind, asset_id=asset_id, logger_id=logger_id, subject="", raised_us=at_us,
        severity=severity, text="The frequency fell.", since_us=0, from_us=at_us,
    )  # fmt: skip
    changed = replace(raised, severity=severity, from_us=at_us) if raised else new
    with store.database.transaction() as connection:
        alarms.save(connection, [alarms.Change(changed, "escalated" if raised else "raised")])
        return alarms.unfinished(connection)[-1]


class Upkept:
    def __init__(self, database):
        self.database = database

    def describe(self, keys="", installed="2016-03-02", kind="modular-joint", top=""):
        since = f"installed = {installed}" if installed else ""
        asset = f'[[asset]]\nid = "joint"\nbridge = "bridge"\ntype = "{kind}"\n{since}\n{keys}'
        load(self.database, f'{top}\n[[bridge]]\nid = "bridge"\n{asset}')
        return self

    def write(self, function, *arguments, actor=PLANNER):
        with self.database.transaction() as connection:
            return function(connection, actor, *arguments)

    def record(self, kind, on, subject=None, **more):
        return self.write(upkeep.record, Work(kind, "joint", day(on), subject, **more))

    def inspect(self, on, subject=None, score=None, **values):
        measured = tuple(Value(quantity, value) for quantity, value in values.items())
        return self.record("inspection", on, subject, score=score, values=measured)

    def read(self, function, as_of=TODAY):
        Worker(self.database).drain()
        with self.database.snapshot() as connection:
            return function(View.open(connection, day(as_of)))

    def status(self, as_of=TODAY):
        return self.read(statuses, as_of)["joint"]

    def dues(self, as_of=TODAY):
        found = self.read(lambda view: upkeep.dues(view, statuses(view)), as_of)
        return {due.subject: due for due in found}

    def date(self, subject, as_of=TODAY):
        return str(self.dues(as_of)[subject].due)

    def overview(self, as_of=TODAY):
        def of_joint(view):
            asset = view.site.require_asset("joint")
            return upkeep.asset_upkeep(view, asset, statuses(view)["joint"])

        return self.read(of_joint, as_of)
