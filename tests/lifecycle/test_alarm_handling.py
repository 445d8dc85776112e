"""What people do with alarms, and what is told to whom."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from lifecycle import alarms
from lifecycle.alarms import digest
from lifecycle.alarms.destinations import Destination
from lifecycle.alarms.replayed import as_history
from model.actor import Actor, NotAllowedError
from model.clock import DAY_US, HOUR_US, from_us
from model.errors import InputError
from model.heartbeat import Heartbeat
from store import log, notices
from tests.lifecycle import test_movement as sliding
from tests.lifecycle.alarmed import NOON_US, lorry, plain_site, site
from tests.pipeline import MONDAY_US

AXLE, OVERDUE = "overloaded-axle", "overdue-work"
local = datetime.fromisoformat


def passes(alarmed, load_kn):
    return alarmed.wait(minutes=5).feed(lorry(alarmed.now_us, load_kn)).one(AXLE)


def logged(alarmed):
    entries = alarmed.read(lambda view: log.entries(view.connection))
    return sorted((each.id, each.kind, each.by) for each in entries)


def test_an_acknowledged_alarm_is_told_again_only_if_it_gets_worse(alarmed):
    alarmed.load(site())
    alarm = passes(alarmed, 230)
    assert alarmed.told().title == "jointlife: warning: Overloaded axle, joint on bridge"
    assert alarmed.write(alarms.acknowledge, [alarm.id], "Seen") == 1
    assert alarmed.write(alarms.acknowledge, [alarm.id]) == 0
    assert (passes(alarmed, 230).state, alarmed.told()) == ("acknowledged by planner", None)
    assert passes(alarmed, 280).state == "new"
    assert "3 axles over 210 kN" in alarmed.told().body
    assert alarmed.feed(lorry(alarmed.now_us, 330)).one(AXLE).severity == "critical"
    assert alarmed.told().level == "critical"  # Within the pause between notices.
    assert alarmed.events(alarm) == ["raised", "acknowledged", "escalated", "escalated"]
    alarmed.write(alarms.acknowledge, [alarm.id])
    assert passes(alarmed, 230).acknowledged and alarmed.told() is None
    assert not passes(alarmed, 330).acknowledged and alarmed.told().level == "critical"


def test_what_a_person_has_cleared_stays_so_until_it_happens_again(alarmed):
    alarmed.load(site())
    alarm = passes(alarmed, 230)
    alarmed.write(alarms.clear, [alarm.id], "No damage\nfound", actor=Actor("inspector"))
    assert (alarmed.check(AXLE), alarmed.told()) == ([], None)
    assert alarmed.read(alarms.alarm_history, alarm.id)[1][-1].note == "No damage found"
    assert [entry[1:] for entry in logged(alarmed)] == [("alarm-cleared", "inspector")]
    again = passes(alarmed, 230)
    assert (again.id != alarm.id, again.count) == (True, 1)


def test_a_cause_that_holds_after_a_clearing_is_listed_apart(alarmed):
    alarmed.load(plain_site(top="alarms = { overdue_critical_days = 280 }"))
    alarm = alarmed.one(OVERDUE)
    alarmed.write(alarms.clear, [alarm.id])
    assert alarmed.wait(days=1).check() == []
    assert [each.id for each in alarmed.read(alarms.overview).cleared_but_holding] == [alarm.id]
    assert alarmed.wait(days=7).one(OVERDUE).severity == "critical"
    assert alarmed.read(alarms.overview).cleared_but_holding == ()


def test_an_acknowledgement_does_not_cover_work_that_falls_overdue_later(alarmed):
    principal = 'inspection = [{ type = "principal", last = 2020-03-10 }]'
    alarmed.load(plain_site(asset=principal, installed="2019-06-01"))
    alarm = alarmed.one(OVERDUE)
    assert alarmed.told()
    alarmed.write(alarms.acknowledge, [alarm.id])
    assert alarmed.wait(days=8).one(OVERDUE).acknowledged and alarmed.told() is None
    later = alarmed.wait(days=1).one(OVERDUE)
    assert (later.id, later.state) == (alarm.id, "new")
    assert "principal inspection (due 2026-03-10)" in alarmed.told().body


def test_a_viewer_changes_nothing_and_a_wrong_number_spoils_all(alarmed):
    alarmed.load(plain_site())
    alarm, viewer = alarmed.one(OVERDUE), Actor("visitor", "viewer")
    for act, arguments in (
        (alarms.acknowledge, [[alarm.id]]),
        (alarms.clear, [[alarm.id]]),
        (alarms.mute, [[("asset", "j1")], local("2026-03-03T00:00")]),
        (alarms.unmute, []),
    ):
        with pytest.raises(NotAllowedError):
            alarmed.write(act, *arguments, actor=viewer)
    with pytest.raises(InputError, match="no alarm 99"):
        alarmed.write(alarms.clear, [alarm.id, 99, 10**30])
    assert (alarmed.open(), logged(alarmed)) == ([alarm], [])


def test_a_past_date_shows_alarms_as_they_stood(alarmed_on_either):
    alarmed = alarmed_on_either
    alarmed.load(plain_site(top="alarms = { overdue_critical_days = 275 }"))
    alarm = alarmed.one(OVERDUE)
    alarmed.wait(days=1).write(alarms.acknowledge, [alarm.id])
    alarmed.wait(days=1).check()
    alarmed.wait(days=1).record("inspection", "j1")
    alarmed.check()
    alarmed.wait(days=9)
    stood = [
        [(each.severity, each.state) for each in alarmed.open(as_of=f"2026-03-0{day}")]
        for day in range(1, 6)
    ]
    assert stood == [
        [],
        [("warning", "new")],
        [("warning", "acknowledged by planner")],
        [("critical", "new")],
        [],
    ]
    assert "had not been checked" in alarmed.read(alarms.overview, as_of="2026-03-01").warnings[0]
    assert "not been checked since 2026-03-05" in alarmed.read(alarms.overview).warnings[0]


def test_a_mute_holds_notices_back_and_what_outlasts_it_is_told(alarmed):
    alarmed.load(plain_site(2))
    alarmed.write(alarms.mute, [("bridge", "bridge")], local("2026-03-02T17:00"), reason="Seals")
    assert [each.state for each in alarmed.check()] == ["muted until 2026-03-02 17:00"] * 2
    assert alarmed.told() is None
    alarmed.record("inspection", "j1")
    alarmed.wait(hours=5).check()
    assert alarmed.told().title == "jointlife: warning: Overdue work, j2 on bridge"


def test_a_planned_mute_waits_for_its_start_and_can_be_lifted(alarmed):
    alarmed.load(site())
    start, until = local("2026-03-02T22:00"), local("2026-03-03T05:00")
    alarmed.write(alarms.mute, [("asset", "joint")], until, start)
    assert alarmed.one("silent-logger").muted_until is None
    assert alarmed.wait(hours=11).one("silent-logger").muted_until  # It watches nothing else.
    assert alarmed.write(alarms.unmute, [("asset", "joint")]) == 1
    assert alarmed.one("silent-logger").muted_until is None
    assert [entry[1] for entry in logged(alarmed)] == ["mute", "unmute"]
    for targets, end, cause in (
        ([("asset", "jiont")], until, "Did you mean 'joint'"),
        ([("asset", "joint")], start, "later than now"),
        ([("asset", "joint")], local("2028-01-01T00:00"), "366 days at most"),
    ):
        with pytest.raises(InputError, match=cause):
            alarmed.write(alarms.mute, targets, end)


def test_a_register_full_of_overdue_work_is_one_short_notice(alarmed):
    alarmed.load(plain_site(1200))
    alarmed.to.append(Destination("pager", "never sent", "critical"))
    assert len(alarmed.check()) == 1200
    notice = alarmed.told()
    assert notice.title == "jointlife: 1,200 alarms"
    assert notice.body.endswith("Overdue work: 1,180") and len(notice.body) < 5000
    assert alarms.check(alarmed.wait(hours=1).database, alarmed.cache).raised == 0
    assert alarmed.told() is None
    assert alarmed.read(lambda view: notices.backlogs(view.connection)) == []


def test_warnings_that_come_close_together_share_a_notice(alarmed):
    for count in (1, 2, 3):
        alarmed.load(plain_site(count))
        alarmed.wait(minutes=2).check()
        assert bool(alarmed.told()) == (count == 1)
    assert alarmed.wait(minutes=1).told().title == "jointlife: 2 alarms"


def test_replayed_axles_tell_nobody_and_a_live_one_does(alarmed):
    alarmed.load(site())
    old = lorry(NOON_US - 30 * DAY_US, 330)
    with as_history(alarmed.database) as history:
        history.sending("north", old.first_us, old.last_us)
        assert alarmed.feed(old).one(AXLE).replayed
        assert alarmed.told() is None
    assert alarmed.wait(days=2).check("silent-logger") == []
    assert (alarmed.one(AXLE).state, alarmed.told()) == ("from replayed history", None)
    assert not passes(alarmed, 230).replayed
    assert "Replayed history holds 1 of these, the heaviest among them" in alarmed.told().body


def test_a_replay_dated_years_ahead_does_not_silence_the_logger_then(alarmed):
    alarmed.load(site())
    with as_history(alarmed.database) as history:
        history.sending("north", NOON_US + 365 * DAY_US, NOON_US + 366 * DAY_US)
    assert not passes(alarmed.wait(days=365), 230).replayed


def test_a_fault_found_in_history_is_told_once_a_day_of_live_samples_confirms_it(alarmed):
    alarmed.load(sliding.site("alarms = { off = ['overdue-work'] }"))
    seized = sliding.days(12, share_from_sixth=0.5)
    end_us = MONDAY_US + 10 * DAY_US
    past, soon, later = (
        seized.select((start <= seized.times_us) & (seized.times_us < stop))
        for start, stop in (
            (0, end_us),
            (end_us, end_us + 6 * HOUR_US),
            (end_us + 6 * HOUR_US, 2**62),
        )
    )
    alarmed.now_us = end_us
    with as_history(alarmed.database) as history:
        history.sending("north", past.first_us, past.last_us)
        alarmed.feed(past)
    assert "not been checked in full" in " ".join(alarmed.read(alarms.overview).warnings)
    assert alarmed.wait(minutes=1).one("bearing-fault").replayed
    assert alarmed.read(alarms.overview).warnings == ()
    assert alarmed.feed(soon).one("bearing-fault").replayed and alarmed.told() is None
    alarm = alarmed.feed(later).one("bearing-fault")
    assert "confirmed" in alarmed.events(alarm) and "Bearing fault" in alarmed.told().title


def test_the_end_of_an_alarm_is_told_to_those_who_heard_of_it(alarmed):
    alarmed.load(site())
    alarmed.say(Heartbeat("first", 1, "1.0")).wait(minutes=16).check()
    assert "Silent logger" in alarmed.told().title
    for number in (2, 3, 4):
        assert alarmed.told() is None
        alarmed.wait(minutes=8).say(Heartbeat("first", number, "1.0")).check()
    assert alarmed.told().title == "jointlife: cleared: Silent logger, logger north"
    assert alarmed.wait(hours=1).told() is None


def digested(alarmed):
    digest.post_digest(alarmed.database, alarmed.to)
    return alarmed.taken()


def test_the_digest_comes_once_a_day_and_once_after_downtime(alarmed):
    alarmed.load(plain_site(2, 'timezone = "Europe/Amsterdam"'))
    first, _ = alarmed.check()
    alarmed.write(alarms.acknowledge, [first.id])
    assert digested(alarmed) is None
    alarmed.wait(hours=17, minutes=59).check()
    assert digested(alarmed) is None
    notice = digested(alarmed.wait(minutes=1))
    assert notice.title == "jointlife: digest of 2026-03-03: 2 alarms"
    assert "Overdue work, j2" in notice.body and "j1" not in notice.body
    assert digested(alarmed) is None
    assert digested(alarmed.wait(days=4, hours=3)) is None  # Not before the alarms are checked.
    alarmed.check()
    assert "2026-03-07" in digested(alarmed).title
    assert digested(alarmed) is None


@pytest.mark.parametrize("first", [date(2026, 3, 27), date(2026, 10, 23)])
def test_a_clock_change_neither_skips_nor_repeats_a_digest(first):
    zone, served, sent = ZoneInfo("Europe/Amsterdam"), first, []
    start_us = round(
        datetime(first.year, first.month, first.day, 12, tzinfo=zone).timestamp() * 1e6
    )
    for at_us in range(start_us, start_us + 4 * DAY_US, HOUR_US // 6):
        now = from_us(at_us).astimezone(zone)
        if day := digest.day_to_serve(now, 2.5, served):
            served = day
            sent.append((now.date() - first).days)
    assert sent == [1, 2, 3, 4]
