"""The dashboard in a real browser."""

import json
import re
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from edge.simulator import Joint, Traffic, simulate
from model.clock import MINUTE_US, now_us
from store.database import Database
from tests import servers
from tests.pipeline import JOINT_SITE, fleet, load, put, serving

ODD = "_a_ :b [x](y) <b> $1$ & =1"
expect.set_options(timeout=60_000)


def walk_tabs(page):
    """Opens each tab, and returns its title with its text and the number of its charts."""
    expect(page.get_by_role("tab").first).to_be_visible()
    seen = {}
    for title in page.get_by_role("tab").all_inner_texts():
        page.get_by_role("tab", name=title, exact=True).click()
        panel = page.get_by_role("tabpanel", name=title, exact=True)
        expect(panel.locator(".jl").first).to_be_visible()
        expect(page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )
        expect(page.get_by_test_id("stException")).to_have_count(0)
        seen[title] = panel.inner_text(), panel.get_by_test_id("stPlotlyChart").count()
    return seen


@pytest.fixture(scope="module")
def served(embedded_server):
    """A young joint with two simulated minutes of yesterday, and an old bearing."""
    start_us = (now_us() // MINUTE_US - 24 * 60) * MINUTE_US
    traffic = Traffic(8e6, pattern=False, seed=3)
    joint = Joint(temperature_c=10, sensitivity=1.4)
    frame = simulate(joint, traffic, 0, 2 * MINUTE_US).frame.shifted(start_us)
    site = JOINT_SITE.replace('"joint"', json.dumps(ODD)).replace("0.345", str(joint.calibration))
    site += '[[asset]]\nid = "old"\nbridge = "bridge"\ntype = "pot-bearing"\ninstalled = 1960-01-01'
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database, site.replace("detail = 71", "detail = 71, damage_before = 0.5"))
        put(database, frame)
        status = fleet(database)
        with serving("dashboard", "--database-url", url) as (_, address):
            yield address, status


def test_the_fleet_is_ranked_and_leads_to_an_asset_whose_name_stays_text(served, page):
    address, status = served
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.goto(address)
    expect(page.locator("td a")).to_have_text(["old", ODD])
    expect(page.get_by_role("row").nth(1)).to_contain_text("used up")
    page.get_by_role("link", name=ODD).click()
    expect(page.locator("h1")).to_have_text(ODD)
    expect(page.locator(".tile").last).to_contain_text(f"{status.assets[1].axles:,}")
    expect(page.locator(".js-plotly-plot .legendtext").first).to_have_text("CB1")

    tabs = walk_tabs(page)
    assert "Provisional" in tabs["Life"][0]
    assert "lorries a year" in tabs["Against design"][0]
    assert "FLM4 lorry" in tabs["Axles"][0]
    charted = {title for title, (_, charts) in tabs.items() if charts}
    assert charted >= {"Life", "Damage", "Against design", "Axles", "Dynamics", "Modes"}
    assert hosts - {None} == {"127.0.0.1"}


def test_a_scenario_changes_the_life_on_the_page(served, page):
    page.goto(f"{served[0]}/?{urlencode({'asset': ODD})}")
    page.get_by_role("tab", name="What if").click()
    row = page.get_by_role("row").filter(has_text="fatigue of CB1")
    expect(row).not_to_contain_text("unlimited")
    page.get_by_label("More traffic from now on, %").fill("-100")
    page.keyboard.press("Enter")
    expect(row).to_contain_text("unlimited")


def test_an_unknown_asset_and_one_without_sensors_are_explained(served, page):
    page.goto(f"{served[0]}/?asset=<i>none")
    expect(page.locator(".notice")).to_have_text("There is no asset '<i>none'.")
    page.goto(f"{served[0]}/?asset=old")
    expect(page.locator(".notice")).to_contain_text("not assessed")


def test_the_demo_shows_a_simulated_fleet_with_one_joint_running_out_and_streams_on(page, tmp_path):
    with serving("demo", "--no-browser", "--data-dir", tmp_path) as (_, address):
        page.goto(address)
        first = page.get_by_role("row").nth(1)
        expect(first).to_contain_text("fatigue of")
        assets = page.locator("td a").count()
        expect(page.locator("td .tag", has_text="simulated")).to_have_count(assets)
        expect(page.get_by_role("row").last).to_contain_text(re.compile(r"\d\d years"))
        first.get_by_role("link").click()
        expect(page.get_by_role("heading", name="Live trace")).to_be_visible()
        axis = page.locator(".js-plotly-plot .xaxislayer-above").first
        expect(axis).to_contain_text(":")
        expect(axis).not_to_have_text(axis.text_content())
