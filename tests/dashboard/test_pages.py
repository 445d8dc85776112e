"""Every page in a real browser, on a store in which every name looks like markup."""

import io
import json
import re
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from PIL import Image
from playwright.sync_api import expect

from edge.simulator import Joint, Traffic, simulate
from lifecycle import alarms, upkeep
from lifecycle.alarms.checking import check_afresh
from lifecycle.view import View
from model.actor import Actor
from model.clock import DAY_US, MINUTE_US, now_us
from model.errors import InputError
from store.database import Database
from tests import servers
from tests.dashboard.browsing import (
    PAGES,
    download,
    open_tab,
    outcome,
    pick,
    press,
    segment,
    settle,
    tick,
    visit,
)
from tests.invoking import invoke
from tests.lifecycle.test_movement import days
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, serving, waves

ODD = "_a_ :red[b] [x](y) <em>i</em> $1$ & =1"
MARKUP = 'em, .katex, a[href="y"], [class*="stMarkdownColored"]'
JOINT = Joint(temperature_c=10, sensitivity=1.4)
START_US = (now_us() // MINUTE_US - 24 * 60) * MINUTE_US
_ODD = json.dumps(ODD)
SITE = (
    JOINT_SITE.replace("0.345", str(JOINT.calibration))
    .replace('id = "bridge"', f'id = "bridge"\nname = {_ODD}\nlatitude = 52\nlongitude = 5')
    .replace("2020-01-01", f"2020-01-01\npart = [{{ id = {_ODD}, type = 'seal' }}]")
    .replace("detail = 71", "detail = 71, damage_before = 0.5")
    .replace('"joint"', _ODD)
    .replace('"slow"', _ODD)
    + f"""
[[bridge]]
id = "far"
latitude = 53
longitude = 6
[[asset]]
id = "old"
bridge = "far"
type = "pot-bearing"
installed = 1960-01-01
coating = [{{ id = {_ODD}, durability = "high" }}]
[[asset]]
id = "pier"
bridge = "bridge"
type = "pot-bearing"
installed = 2016-03-02
part = [{{ id = {_ODD}, type = "ptfe" }}]
[[logger]]
id = "pier"
channel = [
  {{ name = "slide", asset = "pier", unit = "mm", role = "slide" }},
  {{ name = "tilt", asset = "pier", unit = "mrad", role = "rotation" }},
  {{ name = "deck", asset = "pier", unit = "degC" }},
]
[planning]
closure_cost = 1000
currency = "<em>"
"""
)


@pytest.fixture(scope="module")
def store(embedded_server):
    """A joint with two simulated minutes of yesterday, a bearing with five days, an old one."""
    frame = simulate(JOINT, Traffic(8e6, pattern=False, seed=3), 0, 2 * MINUTE_US).frame
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database, SITE)
        put(database, frame.shifted(START_US))
        put(database, days(5).shifted(START_US - 6 * DAY_US - MONDAY_US), logger="pier")
        put(database, waves(START_US, 1, name=ODD), logger="stranger")
        status = fleet(database)
        with database.transaction() as connection:
            day = datetime.now(UTC).date() - timedelta(9)
            work = upkeep.Work("inspection", ODD, day, "condition", ODD, ODD, 2)
            upkeep.record(connection, Actor(ODD), work)
        check_afresh(database)
        yield database, url, {asset.id: asset for asset in status.assets}


@pytest.fixture(scope="module")
def address(store):
    with serving("dashboard", "--database-url", store[1]) as (_, address):
        yield address


def seen_in(store, look):
    with store[0].snapshot() as connection:
        return look(View.open(connection))


def test_every_page_and_tab_draws_on_a_tablet_and_names_stay_text(address, offline_page):
    page, seen = offline_page, {}
    page.set_viewport_size({"width": 820, "height": 1100})
    for path in PAGES:
        visit(page, address, path, **({"asset": ODD} if path in ("asset", "traffic") else {}))
        seen[path] = page.get_by_test_id("stMain").inner_text(), 0
        for title in [None, *page.get_by_role("tab").all_inner_texts()]:
            if title:
                panel = open_tab(page, title)
                seen[title] = panel.inner_text(), panel.get_by_test_id("stPlotlyChart").count()
            assert page.locator(MARKUP).count() == 0, (path, title)
            main = page.get_by_test_id("stMain")
            assert main.evaluate("main => main.scrollWidth - main.clientWidth") == 0, (path, title)

    named = {name for name, (text, _) in seen.items() if ODD in text}
    assert named >= {*PAGES, "Upkeep", "History", "Timeline", "Closures"}
    charted = {name for name, (_, charts) in seen.items() if charts}
    assert charted >= {"Working", "Over time", "Axle loads", "Heaviest vehicles", "Dynamic factor"}
    assert charted >= {"Stress cycles", "Frequency and damping", "Timeline", "Cost", "Coverage"}
    assert "stranger" in seen["Quarantine"][0]
    assert "Slide path against" in seen["bearings"][0]


def test_the_fleet_is_ranked_searched_and_mapped_without_tiles(store, address, offline_page):
    page = offline_page
    visit(page, address)
    lives = {name: status.remaining_years for name, status in store[2].items()}
    expect(page.locator("td a")).to_have_text(sorted(lives, key=lives.get))
    expect(page.get_by_role("row").nth(1)).to_contain_text("used up")

    segment(page, "Map")
    expect(page.locator(".js-plotly-plot .textpoint")).to_have_count(2)
    settle(page)
    page.locator(".js-plotly-plot .scatterlayer .trace").filter(has_text="far").locator(
        ".point"
    ).last.click(force=True)
    expect(page.locator("td a")).to_have_text(["old"])

    visit(page, address, search="POT pier")
    expect(page.locator("td a")).to_have_text(["pier"])
    visit(page, address, search="modular")
    page.get_by_role("link", name=ODD).click()
    expect(page.locator("h1")).to_have_text(ODD)


def test_a_scenario_changes_the_life_on_the_page(address, offline_page):
    page = offline_page
    visit(page, address, "asset", asset=ODD, tab="What if")
    fatigue = page.get_by_role("tabpanel").get_by_role("row").filter(has_text="fatigue of CB1")
    expect(fatigue).not_to_contain_text("unlimited")
    page.get_by_label("More traffic from now on, %").fill("-100")
    page.keyboard.press("Enter")
    expect(fatigue).to_contain_text("unlimited")


def test_an_unknown_asset_and_one_without_sensors_are_explained(address, offline_page):
    page = offline_page
    visit(page, address, "asset", asset="<i>none")
    expect(page.locator(".notice")).to_have_text("There is no asset '<i>none'.")
    visit(page, address, "traffic", asset="old")
    expect(page.get_by_text("This asset has no sensors for this page.")).to_be_visible()
    visit(page, address, "asset", asset="old")
    expect(page.locator(".notice").first).to_contain_text("not assessed")
    titles = page.get_by_role("tab").all_inner_texts()
    assert set(titles) == {"Alarms", "Upkeep", "History"}
    for title in titles:
        open_tab(page, title)


def test_an_inspection_is_recorded_with_a_photo_and_a_decimal_comma(store, address, offline_page):
    page, photo = offline_page, io.BytesIO()
    Image.new("RGB", (64, 48), "red").save(photo, "PNG")
    visit(page, address, "planning", tab="Record work", asset="old")
    page.get_by_label("Coating thickness").fill("1,200")
    page.get_by_label("PTFE protrusion").fill("0,5")
    page.get_by_label("Findings").fill(ODD)
    pick(page, "Condition score", "4, poor")
    file = {"name": "_a_.png", "mimeType": "image/png", "buffer": photo.getvalue()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_text("_a_.png")).to_be_visible()
    press(page, "Record")
    expect(page.locator(".notice")).to_contain_text("thousands or decimals")

    page.get_by_label("Coating thickness").fill("310")
    press(page, "Record")
    expect(outcome(page)).to_contain_text("Recorded for old")
    kept = seen_in(
        store, lambda view: upkeep.asset_upkeep(view, view.site.find_asset("old"), store[2]["old"])
    )
    last = kept.latest_inspection
    assert (last.score, last.findings, len(last.photos)) == (4, ODD, 1)
    measured = {each.quantity: each.value for each in last.verdicts}
    assert measured == {"protrusion_mm": 0.5, "coating_thickness_um": 310}

    visit(page, address, "asset", asset="old", tab="History")
    expect(page.get_by_test_id("stImage").locator("img")).to_have_js_property("naturalWidth", 64)


def test_a_date_is_fixed_and_the_workbook_has_it(address, offline_page):
    page = offline_page
    visit(page, address, "planning", tab="Fix a date", asset="pier")
    page.get_by_role("textbox", name="Note").fill("=1+1")
    press(page, "Fix this date")
    expect(outcome(page)).to_contain_text("of pier is fixed on")
    segment(page, "Fixed")
    expect(page.locator("td a")).to_have_text(["pier"])
    page.get_by_test_id("stPopoverButton").click()
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
    cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
    assert ODD in {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_alarms_are_filtered_and_acknowledged_and_muted_in_bulk(store, address, offline_page):
    page = offline_page
    visit(page, address, "alarms")
    pick(page, "Kind", "Overdue work")
    listed = page.locator('[class*="st-key-alarm-"]')
    expect(listed).to_have_count(3)
    tick(page, "All 3")
    press(page, "Acknowledge")
    expect(outcome(page)).to_have_text("Acknowledged 3 alarms.")
    found = seen_in(store, alarms.overview).alarms
    assert {each.acknowledged is not None for each in found if each.title != "Overdue work"} == {
        False
    }

    tick(page, "All 3")
    page.get_by_test_id("stPopoverButton").click()
    press(page, "For 5 hours")
    expect(outcome(page)).to_contain_text("Muted until")
    assert {each.target for each in seen_in(store, alarms.overview).mutes} == set(store[2])
    expect(open_tab(page, "Mutes")).to_contain_text(f"asset {ODD}")


def test_the_reports_stand_alone_and_keep_names_as_text(store, address, offline_page, tmp_path):
    page = offline_page
    visit(page, address, "asset", asset=ODD)
    (tmp_path / "page.html").write_bytes(download(page, "Report"))
    invoke("report", ODD, "--output", tmp_path / "asset.html", "--database-url", store[1])
    invoke("report", "--output", tmp_path / "fleet.html", "--database-url", store[1])
    for name in ("page", "asset", "fleet"):
        page.goto((tmp_path / f"{name}.html").as_uri())
        expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
        expect(page.locator("body")).to_contain_text(ODD)
        expect(page.locator("body")).to_contain_text(store[2][ODD].governed_by)
        assert page.locator(MARKUP).count() == 0
    expect(page.get_by_role("row").nth(1)).to_contain_text(re.compile("old.*used up", re.DOTALL))

    with pytest.raises(InputError, match="'x'"):
        invoke("report", "x", "--output", tmp_path / "x.html", "--database-url", store[1])
