from playwright.sync_api import expect

from tests.dashboard.browsing import row, visit
from tests.pipeline import serving


def test_the_demo_shows_a_simulated_fleet_with_measured_lives_and_streams_on(
    offline_page, tmp_path
):
    page = offline_page
    with serving("demo", "--no-browser", "--data-dir", tmp_path) as (_, address):
        visit(page, address)
        # Its life rests on some minutes of random traffic, which differ with the hour of the test.
        expect(row(page, "river-north")).to_contain_text("min measured")
        assets = page.locator("td a").count()
        expect(page.locator("td .tag", has_text="simulated")).to_have_count(assets)

        visit(page, address, "live", asset="river-north")
        expect(page.locator(".live-chart .point").first).to_be_attached()
        axis = page.locator(".live-chart .xaxislayer-above").first
        expect(axis).not_to_have_text(axis.text_content())
        page.goto("about:blank")
