"""A store whose clock the test moves, and whose alarms it checks, lists and has told."""

import math
from datetime import date
from functools import cache
from types import SimpleNamespace

import model.clock
from edge.simulator import Joint, Traffic, simulate, simulate_run, two_modes
from ingest.intake import Intake
from lifecycle import alarms, forecasts, upkeep
from lifecycle.alarms import outbox
from lifecycle.alarms.destinations import Destination
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from processing.worker import Worker
from store import notices
from tests.pipeline import MONDAY_US, load, put

PLANNER = Actor("planner")
JOINT = Joint(temperature_c=10, modes=two_modes(80, 0.04))
NOON_US = MONDAY_US + 12 * HOUR_US


def site(top="", asset="", gauge="", installed="2026-01-01"):
    """A joint with one lane. Nothing is overdue on it in 2026."""
    return f"""
        {top}
        [[bridge]]
        id = "bridge"
        [[logger]]
        id = "north"
        channel = [
          {{ name = "CB1", asset = "joint", unit = "microstrain" {gauge} }},
          {{ name = "CB2", asset = "joint", unit = "microstrain" }},
          {{ name = "CB3", asset = "joint", unit = "microstrain" }},
        ]
        [[asset]]
        id = "joint"
        bridge = "bridge"
        type = "modular-joint"
        installed = {installed}
        {asset}
        [[asset.lane]]
        id = "slow"
        logger = "north"
        channels = ["CB1", "CB2", "CB3"]
        spacing_m = {JOINT.spacing_m}
        calibration = {JOINT.calibration}
    """


def plain_site(count=1, top="", asset="", installed="2024-06-01"):
    """Joints without sensors. Their first yearly inspection has been overdue since June 2025."""
    one = f'bridge = "bridge"\ntype = "modular-joint"\ninstalled = {installed}\n{asset}\n'
    assets = "".join(f'[[asset]]\nid = "j{number}"\n{one}' for number in range(1, count + 1))
    return f'{top}\n[[bridge]]\nid = "bridge"\n{assets}'


@cache
def _run(load_kn, joint):
    return simulate_run(joint, [70, load_kn], [4.0], 80, 1).frame


def lorry(at_us, load_kn=100, joint=JOINT):
    """A simulated lorry whose second axle has this load."""
    frame = _run(load_kn, joint)
    return frame.shifted(at_us - frame.first_us)


@cache
def _traffic(joint, seconds, speeds_kmh):
    dense = Traffic(3e7, 0, speeds_kmh, pattern=False, load_scatter=0.05, overloaded_share=0)
    return simulate(joint, dense, 0, seconds * SECOND_US).frame


def lorries(at_us, seconds=20, joint=JOINT, speeds_kmh=(85, 90)):
    """Simulated lorries of lawful weight, close together."""
    return _traffic(joint, seconds, speeds_kmh).shifted(at_us)


class Alarmed:
    def __init__(self, database):
        self.database, self.now_us, self.cache = database, NOON_US, SiteCache()
        self.to = [Destination("duty", "never sent")]

    def load(self, text):
        load(self.database, text)

    def wait(self, minutes=0, hours=0, days=0):
        self.now_us += round(minutes * MINUTE_US + hours * HOUR_US + days * DAY_US)
        return self

    def feed(self, *frames):
        """The clock moves on to the minute after their last sample."""
        self.now_us = max(self.now_us, *(f.last_us // MINUTE_US * MINUTE_US for f in frames))
        self.wait(minutes=1)
        assert {receipt.status for receipt in put(self.database, *frames)} == {"stored"}
        Worker(self.database).drain()
        return self

    def say(self, word, topic="heartbeat"):
        assert Intake(self.database).take("north", word.encode(), topic).status == "stored"
        return self

    def write(self, function, *arguments, actor=PLANNER, **more):
        with self.database.transaction() as connection:
            return function(connection, actor, View.open(connection).site, *arguments, **more)

    def record(self, kind, asset, subject=None, **more):
        with self.database.transaction() as connection:
            work = upkeep.Work(kind, asset, View.open(connection).today, subject, **more)
            return upkeep.record(connection, PLANNER, work)

    def read(self, function, *arguments, as_of=None, **more):
        with self.database.snapshot() as connection:
            view = View.open(connection, as_of and date.fromisoformat(as_of))
            return function(view, *arguments, **more)

    def check(self, kind=None, **how):
        """The alarms that are open afterwards."""
        forecasts.refresh(self.database, math.inf)
        assert alarms.check(self.database, self.cache, **how).unjudged == ()
        return self.open(kind)

    def one(self, kind):
        (alarm,) = self.check(kind)
        return alarm

    def open(self, kind=None, as_of=None):
        chosen = alarms.Selection(kinds=[kind] if kind else ())
        return list(self.read(alarms.overview, chosen, as_of=as_of).alarms)

    def events(self, alarm):
        return [each.event for each in self.read(alarms.alarm_history, alarm.id)[1]]

    def told(self):
        """The notice that is made now, if any. It counts as sent."""
        outbox.post(self.database, self.to, self.cache)
        return self.taken()

    def taken(self):
        with self.database.transaction() as connection:
            waiting = notices.waiting(connection, "duty", 100)
            notices.mark_sent(connection, waiting, self.now_us)
        assert len(waiting) <= 1
        return next(iter(waiting.values()), None)


def with_clock(database, monkeypatch):
    alarmed = Alarmed(database)
    clock = SimpleNamespace(time_ns=lambda: alarmed.now_us * 1000)
    monkeypatch.setattr(model.clock, "time", clock)
    return alarmed
