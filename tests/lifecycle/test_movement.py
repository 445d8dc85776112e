from datetime import date

import numpy as np
import pytest

from benchmarks.bearings import noisy_wave
from jointlife.demo.bearings import HISTORY_DAYS, demo_bearings
from jointlife.demo.fleet import demo_site
from lifecycle.movement import movement_status
from lifecycle.movement.history import histories
from lifecycle.rollups import roll_up
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US
from model.frame import Column, Frame
from store import sites
from tests.pipeline import MONDAY_US, fleet, load, put

TENTH_DAY = date(2026, 3, 11)


def site(asset="", channel='role = "slide"', kind="pot-bearing", deck='deck = "concrete"'):
    return f"""
        [[bridge]]
        id = "bridge"
        {deck}
        [[asset]]
        id = "it"
        bridge = "bridge"
        type = "{kind}"
        installed = 2016-03-02
        {asset}
        [[logger]]
        id = "north"
        channel = [
          {{ name = "slide", asset = "it", unit = "mm", {channel} }},
          {{ name = "tilt", asset = "it", unit = "mrad", role = "rotation" }},
          {{ name = "deck", asset = "it", unit = "degC" }},
        ]"""


def days(count=10, share_from_sixth=1.0, every_h=2):
    """2 mm per degC about 40 mm at 10 degC: 40 mm of path a day. And 4 mrad of rotation."""
    hours = np.arange(0, 24 * count, every_h)
    wave = np.sin(2 * np.pi * hours / 24)
    moved = 10 * wave * np.where(hours >= 5 * 24, share_from_sixth, 1)
    columns = (Column("slide"), Column("tilt"), Column("deck"))
    values = np.array([40 + moved, wave, 10 + 5 * wave])
    return Frame(columns, 1 / 3600 / every_h, MONDAY_US + hours * HOUR_US, values)


def status(database, text=None, as_of=TENTH_DAY):
    if text:
        load(database, text)
    return fleet(database, as_of).assets[0]


def test_the_path_is_the_same_in_any_order_and_before_and_after_the_roll_up(database):
    load(database, site())
    pieces = list(days(3).cut(7 * HOUR_US))
    put(database, *pieces[::-2], *pieces)
    before = status(database).movement
    roll_up(database)
    assert status(database).movement == before
    assert before.slide_path_m == pytest.approx(0.115, rel=2e-3)
    assert (before.thermal_path_m, before.traffic_path_m) == (before.slide_path_m, None)
    assert any("too slowly to see traffic" in note for note in before.notes)
    assert status(database, as_of=date(2026, 3, 2)).slide_path_m == pytest.approx(0.035, rel=5e-3)


def test_wear_follows_the_allowance_and_starts_anew_with_a_part(embedded_database):
    database = embedded_database
    load(database, site("pot_diameter_mm = 500"))
    put(database, days())
    sliding, seal = status(database).movement.wear
    assert (sliding.allowance_m, sliding.allowance_tested) == (10_242, True)
    assert sliding.provisional
    assert sliding.m_per_year == pytest.approx(0.04 * 365.25, rel=0.01)
    assert sliding.before_m == pytest.approx(146.1, rel=0.01)
    assert (seal.subject, seal.allowance_m) == ("wear of pot seal", 2000)
    assert seal.m_per_year == pytest.approx(0.004 * 0.25 * 365.25, rel=0.01)

    part = '[[asset.part]]\nid = "sheet"\ntype = "ptfe"\nslide_allowance_m = 219.5\n'
    asset = status(database, site(part))
    assert asset.governed_by == "wear of sheet"
    assert asset.remaining_years == pytest.approx(5, rel=0.03)
    assert asset.remaining_years_low < asset.remaining_years < asset.remaining_years_high
    assert status(database, site(part.replace("219.5", "100"))).remaining_years == 0

    asset = status(database, site(part + "replaced = [2026-03-08, 2030-01-01]"))
    sheet = asset.movement.wear[0]
    assert (sheet.fitted, sheet.before_m) == (date(2026, 3, 8), 0)
    assert sheet.measured_m == pytest.approx(0.16, abs=0.001)
    assert sheet.earlier[0].measured_m + sheet.measured_m == pytest.approx(asset.slide_path_m)
    assert sheet.remaining_years == pytest.approx(15, rel=0.01)


def test_room_at_the_design_temperatures_is_judged_where_its_limits_are_known(embedded_database):
    database = embedded_database
    load(database, site())
    put(database, days(5))

    def judged(*asset, **keys):
        movement = status(database, site(*asset, **keys)).movement
        return movement.channels[0].reach, [(f.kind, bool(f.since)) for f in movement.findings]

    reach, found = judged()
    # 2 mm per degC, 25 degC either way, and the factor 1.1.
    assert (reach.at_min_mm, reach.at_max_mm) == pytest.approx((-15, 95), abs=0.1)
    assert (reach.holds, reach.provisional, found) == (None, True, [])
    assert judged("capacity_mm = 50")[1] == [("capacity", False)]
    assert judged("capacity_mm = 60")[0].holds is None
    reach, found = judged("capacity_mm = 60", channel='role = "slide", neutral = 38')
    assert (reach.holds, reach.margin_mm, found) == (True, pytest.approx(3, abs=0.1), [])
    assert judged(deck='deck = "steel"')[0].at_max_mm == pytest.approx(128, abs=0.2)
    assert judged(deck="")[0] is None
    joint = {"kind": "modular-joint", "channel": 'role = "gap"'}
    assert judged(**joint)[1] == [("gap", False)]
    assert judged("gap_max_mm = 45", **joint)[1] == [("gap", True)]
    assert judged("design_min_c = 0\ndesign_max_c = 25", **joint)[1] == []


def test_half_the_movement_is_a_seized_bearing_or_a_clogged_joint(embedded_database):
    database = embedded_database
    load(database, site())
    put(database, days(share_from_sixth=0.5))
    assert status(database, as_of=date(2026, 3, 6)).movement.findings == ()
    movement = status(database).movement
    (finding,) = movement.findings
    assert (finding.kind, finding.since.date()) == ("seizure", date(2026, 3, 7))
    assert "50 %" in finding.text
    assert movement.wear[0].m_per_year == pytest.approx(0.04 * 365.25, rel=0.01)
    assert status(database, site(kind="mat-joint")).movement.findings[0].kind == "clogging"
    assert status(database, site("seized_under = 0.4")).movement.findings == ()
    assert status(database, site("baseline_from = 2026-03-08")).movement.findings == ()


def test_a_bearing_that_never_moved_is_noted_and_judged_once_its_slope_is_stated(embedded_database):
    database, still = embedded_database, days(5)
    still.values[0] = np.random.default_rng(0).normal(40, 0.02, len(still))
    load(database, site())
    put(database, still)
    movement = status(database).movement
    assert (movement.slide_path_m, movement.wear[0].unlimited, movement.findings) == (0, True, ())
    assert any("has not followed the temperature" in note for note in movement.notes)
    stated = site(channel='role = "slide", mm_per_degc = 0.3')
    assert [finding.kind for finding in status(database, stated).movement.findings] == ["seizure"]


def test_what_gives_no_path_says_why(embedded_database):
    database = embedded_database
    assert status(database, site()).movement is None
    put(database, days(1).select(slice(1)))
    movement = status(database).movement
    assert (movement.slide_path_m, movement.wear) == (0, ())
    assert any("too few" in note for note in movement.notes)
    wrong = status(database, site().replace('unit = "mm"', 'unit = "kN"')).movement
    assert wrong.slide_path_m is None
    assert "Check its `unit`" in wrong.notes[0]
    roleless = site(channel="gate = 1").replace(', role = "rotation"', "")
    assert "no channel has the `role`" in status(database, roleless).movement.notes[0]


def test_the_demo_has_a_seizing_bearing_and_a_sound_one(embedded_database):
    database, first_day = embedded_database, date(2026, 3, 2)
    with database.transaction() as connection:
        sites.save(connection, demo_site(first_day), "demo")
    for demo in demo_bearings(first_day):
        put(database, *demo.frames(MONDAY_US - HISTORY_DAYS * DAY_US, MONDAY_US), logger=demo.id)
    fleet(database)
    with database.snapshot() as connection:
        view = View.open(connection, first_day)
        seizing, sound = map(view.site.find_asset, ("river-pier-1", "canal-abutment"))
        assert [finding.kind for finding in movement_status(view, seizing).findings] == ["seizure"]
        movement = movement_status(view, sound)
        past = histories(view, sound)[sound.id, "slide"]
    assert movement.findings == ()
    assert movement.channels[0].mm_per_degc == pytest.approx(0.9, rel=0.02)
    assert movement.traffic_path_m > 0
    assert past.path_m[-1] == pytest.approx(movement.slide_path_m)


SHEET = '[[asset.part]]\nid = "sheet"\ntype = "ptfe"\nslide_allowance_m = 1000\n'


def test_a_bearing_read_in_bursts_is_not_used_up_by_what_moves_between_them(embedded_database):
    database = embedded_database
    load(database, site(SHEET))
    for half_day in range(10):
        seconds = half_day * 43_200 + np.arange(0, 300, 0.1)
        slide = 10 * np.cos(2 * np.pi * seconds / 86_400)
        slide += np.random.default_rng(half_day).normal(0, 0.005, len(slide))
        times_us = MONDAY_US + np.rint(seconds * 1e6).astype(np.int64)
        put(database, Frame((Column("slide"),), 10, times_us, slide[None]))
    (sheet,) = status(database, as_of=date(2026, 3, 6)).movement.wear
    assert sheet.m_per_year == pytest.approx(14.61, rel=0.01)
    assert sheet.measured_m + sheet.filled_m == pytest.approx(0.2, rel=0.02)
    assert sheet.remaining_years == pytest.approx(1000 / 14.61 - 10, rel=0.02)


@pytest.mark.parametrize(
    ("shape", "cycle", "kind", "said"),
    [
        ("sine", 24, "half", None),
        ("random pulses", 8, "half", "too close to its noise"),
        ("pulses", 20, "slight", "brief leaps"),
    ],
)
def test_a_path_in_doubt_says_so_on_the_wear_life(embedded_database, shape, cycle, kind, said):
    database = embedded_database
    load(database, site(SHEET))
    frame = noisy_wave(shape, 1 / 3600, 9 * 86_400, cycle, kind, seed=43)[0]
    times_us = frame.times_us - frame.first_us + MONDAY_US
    put(database, Frame(frame.columns, frame.rate_hz, times_us, frame.values))
    movement = status(database).movement
    for notes in (movement.notes, movement.wear[0].notes):
        assert [said in note for note in notes if "in doubt" in note] == ([True] if said else [])
