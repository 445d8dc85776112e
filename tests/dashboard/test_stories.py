"""An operator, a planner and an engineer, in a real browser, on one running `jointlife up`."""

import getpass
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
import vobject
from playwright.sync_api import expect

from edge.simulator import Joint, Traffic, simulate
from model.clock import MINUTE_US, SECOND_US, from_us, now_us
from tests.dashboard.browsing import (
    download,
    open_tab,
    outcome,
    press,
    row,
    segment,
    settle,
    tick,
    visit,
)
from tests.invoking import invoke
from tests.pipeline import serving, write_csv

TODAY = datetime.now(UTC).date()
JOINT = Joint(temperature_c=10, sensitivity=1.4)
YESTERDAY_US = (now_us() // MINUTE_US - 24 * 60) * MINUTE_US


def joint(name, days_old, detail, more=""):
    gauges = (
        f'{{ name = "CB{n}", asset = "{name}", unit = "microstrain", detail = {detail} }}'
        for n in (1, 2, 3)
    )
    return f"""
[[asset]]
id = "{name}"
bridge = "river"
type = "modular-joint"
installed = {TODAY - timedelta(days_old)}
{more}
[[asset.lane]]
id = "slow"
logger = "{name}"
channels = ["CB1", "CB2", "CB3"]
spacing_m = {JOINT.spacing_m}
calibration = {JOINT.calibration}
[[logger]]
id = "{name}"
channel = [{", ".join(gauges)}]
"""


@dataclass
class System:
    address: str
    folder: Path

    def json(self, *arguments):
        return invoke(*arguments, "--data-dir", self.folder / "store", "--json")

    def replay(self, logger, seconds, seed):
        traffic = Traffic(6e6, pattern=False, seed=seed)
        made = simulate(JOINT, traffic, 0, seconds * SECOND_US)
        file = write_csv(self.folder / f"{logger}.csv", made.frame, 0)
        start = from_us(YESTERDAY_US).isoformat()
        store = ("--site", self.folder / "site.toml", "--data-dir", self.folder / "store")
        invoke("replay", file, "--logger", logger, "--start", start, *store)
        return made


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stories")
    seals = 'part = [{ id = "seals", type = "seal", life_years = 4 }]'
    site = '[[bridge]]\nid = "river"\n' + joint("middle", 2000, 160, seals)
    (folder / "site.toml").write_text(site + joint("south", 200, 40) + joint("north", 100, 160))
    with serving("up", "--site", folder / "site.toml", "--data-dir", folder / "store") as served:
        yield System(served[1], folder)


def test_an_operator_finds_the_worst_joint_sees_why_and_acknowledges_its_alarm(
    system, offline_page
):
    page = offline_page
    system.replay("south", 120, seed=3)
    (status,) = system.json("status", "--asset", "south")["assets"]
    assert status["remaining_years"] < 2

    visit(page, system.address)
    worst = page.get_by_role("row").nth(1)
    expect(worst).to_contain_text(status["governed_by"])
    expect(worst).to_contain_text("provisional")
    expect(worst.locator(".tag", has_text="◆").or_(worst.get_by_text("▲")).first).to_be_visible()
    worst.get_by_role("link", name="south").click()

    expect(page.locator("h1")).to_have_text("south")
    expect(page.locator(".tile").first).to_contain_text(f"governed by {status['governed_by']}")
    legend = page.locator(".js-plotly-plot .legend").first
    expect(legend).to_contain_text(re.compile("Before monitoring.*Measured.*Forecast.*Design"))
    expect(open_tab(page, "Working")).to_contain_text("EN 1993-1-9")

    open_tab(page, "Alarms")
    alarm = page.locator('[class*="st-key-alarm-"]').filter(has_text="Short remaining life")
    tick(page, alarm.get_by_role("checkbox").get_attribute("aria-label"))
    page.get_by_placeholder("Note for the log").fill("Inspector sent")
    press(page, "Acknowledge")
    expect(outcome(page)).to_have_text("Acknowledged 1 alarm.")
    expect(alarm).to_contain_text(f"acknowledged by {getpass.getuser()}")
    seen = [each["title"] for each in system.json("alarms")["alarms"] if each["acknowledged"]]
    assert seen == ["Short remaining life"]
    assert "Inspector sent" in str(system.json("log", "south"))


def test_a_planner_records_new_seals_sees_the_plan_move_and_downloads_the_calendar(
    system, offline_page
):
    page = offline_page
    visit(page, system.address)
    page.get_by_role("link", name="Planning").click()
    seals = row(page, "middle", "Replace seals").first
    expect(seals).to_contain_text("overdue")

    open_tab(page, "Record work")
    page.get_by_role("combobox", name="Asset").click()
    page.get_by_role("option", name="middle").click()
    segment(page, "Replacement")
    page.get_by_role("textbox", name="Note").fill("Both seals, full width")
    press(page, "Record")
    expect(outcome(page)).to_contain_text("Recorded for middle")
    done = date.fromisoformat(re.search(r"\d{4}-\d\d-\d\d", outcome(page).inner_text())[0])
    due = done.replace(year=done.year + 4)

    expect(page.get_by_role("tab", name="Timeline")).to_have_attribute("aria-selected", "true")
    segment(page, "No inspections")
    expect(seals).to_contain_text(str(due))
    expect(seals).not_to_contain_text("overdue")

    page.get_by_test_id("stPopoverButton").click()
    events = vobject.readOne(download(page, "Calendar").decode()).vevent_list
    starts = [e.dtstart.value for e in events if "Replace seals" in e.summary.value]
    first = min(start.date() if isinstance(start, datetime) else start for start in starts)
    assert due - timedelta(150) <= first <= due


def test_an_engineer_replays_a_recording_and_finds_its_axles(system, offline_page):
    page = offline_page
    visit(page, system.address, "live", asset="north")
    expect(page.get_by_text("These sensors have sent nothing yet.")).to_be_visible()
    true = system.replay("north", 40, seed=5).axles

    visit(page, system.address, "live", asset="north")
    expect(page.get_by_role("heading", name=f"{len(true)} axles in this period")).to_be_visible()
    expect(page.locator(".js-plotly-plot .point")).to_have_count(len(true))
    shown = [line.split("\t") for line in page.get_by_role("row").all_inner_texts()[1:]]
    assert len(shown) == min(len(true), 25)
    for (time, _, speed, load, _), axle in zip(shown, true, strict=False):
        assert time[:5] == f"{from_us(YESTERDAY_US):%H:%M}"
        assert float(time[6:]) == pytest.approx(axle.t_us / SECOND_US, abs=0.01)
        assert float(speed) == pytest.approx(axle.speed_kmh, rel=0.05)
        assert float(load) == pytest.approx(axle.load_kn, rel=0.05, abs=1.5)

    page.get_by_role("link", name="Traffic").click()
    expect(page.locator("h1")).to_have_text("north")
    expect(page.locator(".tile b").first).to_have_text(str(len(true)))
    waveform = open_tab(page, "Heaviest vehicles").locator(".js-plotly-plot")
    expect(waveform.locator(".point").first).to_be_visible()
    settle(page)
