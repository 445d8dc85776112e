"""Simulated readings go through ingest, the store and the worker."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pytest
from pytest import approx
from streamlit.testing.v1 import AppTest

from jointlife.commands.output import jsonable
from lifecycle import bearing_checks
from lifecycle.view import View
from model.frame import Column, Frame
from processing.worker import Worker
from tests.pipeline import MONDAY_US, load, put

PAD = "pad = { width_mm = 160, length_mm = 370, thickness_mm = 15 }"
FRICTION = 'friction = { surface = "concrete", area_mm2 = 120000, stiffness_kn_per_mm = 4 }'
LOAD = 'name = "load", unit = "kN", role = "reaction"'
SLIDE = 'name = "slide", unit = "mm", role = "slide"'
TILT = 'name = "tilt", unit = "mrad", role = "rotation"'
LIFT = 'name = "lift", unit = "mm", role = "lift"'
HOURS = np.arange(48 * 6) / 6


def site(keys, *channels, kind="elastomeric-bearing"):
    listed = ", ".join(f'{{ asset = "b", {channel} }}' for channel in channels)
    return f"""
        [[bridge]]
        id = "bridge"
        [[asset]]
        id = "b"
        bridge = "bridge"
        type = "{kind}"
        {keys}
        [[logger]]
        id = "north"
        channel = [{listed}]
    """


def bump(hour, height):
    return height * np.exp(-(((HOURS - hour - 0.5) / 3) ** 2))


def readings(rate_hz=1 / 600, **channels):
    values = np.array(list(channels.values()), float)
    values += np.random.default_rng(1).normal(0, 0.002, values.shape)
    times_us = MONDAY_US + np.rint(np.arange(values.shape[1]) * 1e6 / rate_hz).astype(np.int64)
    return Frame(tuple(map(Column, channels)), rate_hz, times_us, values.round(4))


def run(database, text, *frames, as_of=None):
    load(database, text)
    put(database, *frames)
    Worker(database).drain()
    with database.snapshot() as connection:
        view = View.open(connection, as_of)
        return bearing_checks.checks(view, view.site.asset[0])


def measured(database, text, *frames, as_of=None):
    found = run(database, text, *frames, as_of=as_of)
    return {check.name: check for check in found if check.basis == "measured"}


def test_a_pad_is_checked_on_its_worst_readings(database):
    text = site(PAD, f"{LOAD}, neutral = 20", f"{SLIDE}, neutral = 50", f"{TILT}, neutral = -2")
    frame = readings(
        load=420 + bump(10, 150) - bump(30, 104),
        slide=50 + bump(8, 5) - bump(36, 9),
        tilt=-2 + bump(20, 19),
    )
    found = measured(database, text, frame)
    assert {name: (check.value, check.passed) for name, check in found.items()} == {
        "uplift": (approx(296, abs=0.02), True),
        "pad_compression": (approx(1.4 * 550, abs=0.02), True),
        "pad_least_pressure": (approx(5, abs=0.02), True),
        "pad_shear": (approx(9, abs=0.02), False),
        "pad_rotation": (approx(32.9, abs=0.02), True),
    }
    shear = json.loads(json.dumps(jsonable(found["pad_shear"]), allow_nan=False))
    assert (shear["worst_at"], shear["coverage"]) == ("2026-03-03T12:00:00+00:00", 1)
    assert "too slowly" in shear["note"]
    assert measured(database, text, as_of=date(2026, 3, 2))["pad_shear"].passed is True


def test_an_unknown_zero_can_prove_a_failure_but_never_a_pass(embedded_database):
    frame = readings(load=-900 + bump(9, 50), slide=50 + bump(9, 16), tilt=300 + bump(9, 2))
    found = measured(embedded_database, site(f"{PAD}\n{FRICTION}", LOAD, SLIDE, TILT), frame)
    assert found.pop("pad_shear").passed is False
    assert len(found) == 5
    assert all(check.passed is None and "`neutral`" in check.note for check in found.values())


@pytest.mark.parametrize("off_its_seat", ["noisy", "constant"])
def test_a_bearing_that_lifts_under_a_lorry_does_not_pass(embedded_database, off_its_seat):
    seconds = np.arange(12_000) / 100
    load_kn = np.maximum(300 - 500 * np.exp(-(((seconds - 70) / 1.5) ** 2)), 1.5)
    frame = readings(100, load=load_kn + np.random.default_rng(2).normal(0, 0.2, 12_000))
    if off_its_seat == "constant":
        frame.values[0, load_kn == 1.5] = 1.5
    uplift = measured(embedded_database, site("", f"{LOAD}, neutral = 0"), frame)["uplift"]
    assert uplift.passed is False if off_its_seat == "noisy" else uplift.passed is not True


def test_a_lift_as_short_as_a_spike_does_not_pass(embedded_database):
    lift_mm = np.zeros(600)
    lift_mm[300:302] = 3
    text = site("readings = { lift_limit_mm = 0.6 }", f"{LIFT}, neutral = 0")
    assert measured(embedded_database, text, readings(1, lift=lift_mm))["lift"].passed is not True


def test_compression_that_reads_negative_is_no_uplift(embedded_database):
    channel, frame = f"{LOAD}, neutral = 0", readings(load=-400 + bump(9, 100))
    unsure = measured(embedded_database, site("", channel), frame)["uplift"]
    assert unsure.passed is None
    assert "`compression`" in unsure.note
    told = site('readings = { compression = "negative" }', channel)
    assert measured(embedded_database, told)["uplift"].value == approx(300, abs=0.02)


def test_measured_tension_is_factored_and_held_to_the_resistance(embedded_database):
    kind, channel = "tension-compression-bearing", f"{LOAD}, neutral = 0"
    frame = readings(load=50 - bump(9, 150))
    assert measured(embedded_database, site("", channel, kind=kind), frame)["uplift"].passed is None
    found = measured(embedded_database, site("tension_resistance_kn = 130", channel, kind=kind))
    assert (found["uplift"].value, found["uplift"].passed) == (approx(140, abs=0.02), False)


def test_walking_pairs_the_reaction_and_the_shear_of_one_hour(embedded_database):
    load_cell, slide = f"{LOAD}, neutral = 0", f"{SLIDE}, neutral = 0"
    frame = readings(load=720 - bump(10, 500), slide=-bump(36, 26))
    both = measured(embedded_database, site(FRICTION, load_cell, slide), frame)["walking"]
    assert (both.value, both.limit) == approx((104, 109.27), abs=0.02)
    assert (both.passed, both.channels) == (True, ("load", "slide"))

    designed = f"{FRICTION}\nbearing_loads = {{ least_load_kn = 240, horizontal_kn = 80 }}"
    shear_only = measured(embedded_database, site(designed, slide))["walking"]
    assert (shear_only.limit, shear_only.passed) == (approx(0.35 * 240 / 1.1), False)
    # 4 kN/mm x 26 mm x exp(-(t / 3 h)²) is over 76.4 kN until 1.7 hours after 12:30.
    assert shear_only.last_failed_at == datetime(2026, 3, 3, 14, tzinfo=UTC)
    assert both.last_failed_at is None
    assert "least load is the design's" in shear_only.note
    load_only = measured(embedded_database, site(designed, load_cell))["walking"]
    assert (load_only.value, load_only.limit) == approx((80, 0.35 * 220 / 1.1), abs=0.02)
    for channel in (load_cell, slide):
        assert measured(embedded_database, site(FRICTION, channel))["walking"].passed is None


def test_a_lift_sensor_shows_rise_and_the_clearance_that_wear_has_left(embedded_database):
    keys = """guide = { clearance_mm = 4, protrusion_mm = 2.2, deflection_mm = 0.6 }
              readings = { lift_limit_mm = 0.6 }"""
    text = site(keys, f"{LIFT}, neutral = 10", kind="pot-bearing")
    found = run(embedded_database, text, readings(lift=10 + bump(8, 0.5) - bump(36, 2.6)))
    assert [(check.name, check.value, check.passed) for check in found] == [
        ("lift", approx(0.5, abs=0.01), True),
        ("guide_clearance_left", approx(0.8, abs=0.01), False),
        ("guide_clearance", 4, True),
    ]


@pytest.mark.parametrize(
    ("keys", "channel_keys"),
    [
        ('placement = [{ kind = "jacking", date = 2026-03-02 }]', ""),
        ("readings = { since = 2026-03-03 }", ""),
        ("installed = 2026-03-03", ""),
        ("", ", rezeroed = [2026-03-03T00:00:00]"),
    ],
)
def test_readings_from_before_a_new_start_do_not_count(embedded_database, keys, channel_keys):
    channel, frame = f"{LOAD}, neutral = 0", readings(load=400 - bump(9, 400))
    assert measured(embedded_database, site("", channel), frame)["uplift"].passed is False
    uplift = measured(embedded_database, site(keys, channel + channel_keys))["uplift"]
    assert (uplift.passed, uplift.since) == (True, datetime(2026, 3, 3, tzinfo=UTC))


def test_tolerances_apply_to_the_latest_survey_and_never_to_readings(embedded_database):
    keys = """placement = [
        { kind = "jacking", date = 2026-03-03, offset_x_mm = 1 },
        { kind = "installation", date = 2020-01-01, offset_x_mm = 5, tilt_mrad = 2 },
    ]"""
    text = site(keys, f"{SLIDE}, neutral = 0", f"{TILT}, neutral = 0")
    found = run(embedded_database, text, readings(slide=bump(9, 40), tilt=bump(9, 8)))
    assert [(c.basis, c.value, c.worst_at.year) for c in found] == [
        ("recorded", 1, 2026),
        ("recorded", 2, 2020),
    ]
    assert run(embedded_database, text, as_of=date(2026, 3, 2))[0].passed is False


def test_a_channel_without_unit_or_readings_gives_a_reason(embedded_database):
    text = site(PAD, 'name = "slide", role = "slide", neutral = 0', f"{TILT}, neutral = 0")
    found = measured(embedded_database, text, readings(slide=bump(9, 40)))
    assert [(check.passed, check.note) for check in found.values()] == [
        (None, "'slide' has no unit that converts to mm."),
        (None, "'tilt' has no valid readings."),
    ]


def test_readings_in_another_unit_are_converted(embedded_database):
    text = site(PAD, 'name = "slide", unit = "cm", role = "slide", neutral = 50')
    found = measured(embedded_database, text, readings(slide=5 + bump(9, 0.9)))
    assert found["pad_shear"].value == approx(9, abs=0.1)


def test_one_of_several_load_cells_is_not_taken_for_the_whole_reaction(embedded_database):
    cells = f"{LOAD}, neutral = 0", 'name = "other", unit = "kN", role = "reaction", neutral = 0'
    frame = readings(load=400 + bump(9, 50), other=400 + bump(9, 50))
    found = run(embedded_database, site(PAD, *cells), frame)
    assert [check.passed for check in found if check.name == "uplift"] == [True, True]
    assert [check.passed for check in found if check.name == "pad_compression"] == [None]


@pytest.mark.parametrize(("kind", "channel"), [("pot-bearing", SLIDE), ("modular-joint", LIFT)])
def test_an_asset_with_nothing_to_check_has_no_checks(embedded_database, kind, channel):
    frame = readings(slide=bump(9, 40), lift=bump(9, 4))
    assert run(embedded_database, site("", channel, kind=kind), frame) == ()


def test_the_page_shows_failures_and_keeps_names_as_text(embedded_database):
    def page(checks):
        from dashboard.sections.checks import show

        show(checks)

    text = site(PAD, 'name = "<b>_s_", unit = "mm", role = "slide", neutral = 0')
    found = run(embedded_database, text, readings(**{"<b>_s_": bump(9, 9)}))
    shown = AppTest.from_function(page, args=(found,), default_timeout=60).run()
    html = "".join(element.proto.body for element in shown.get("html"))
    assert not shown.exception
    assert "Pad: shear (&lt;b&gt;_s_)" in html and "FAILS" in html
    assert "0.6 × (15 − 2)" in html
    assert "no EN 1337 bearing" in html
    assert "<b>_s_" not in html
