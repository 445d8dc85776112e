import signal

from playwright.sync_api import expect

from tests import servers
from tests.dashboard.browsing import PAGES, download, outcome, press, row, visit
from tests.pipeline import serving

GOOD = "asset;bridge;type;installed\nj1;Maas;modular joint;31-01-2012\n"


def upload(page, text):
    file = {"name": "register.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)


def test_an_empty_store_leads_to_an_import_and_a_lost_database_comes_back(offline_page):
    page = offline_page
    with (
        servers.timescaledb_process() as (server, url),
        serving("dashboard", "--database-url", url) as (_, address),
    ):
        for path in reversed(PAGES):
            visit(page, address, path)
        expect(page.locator("h1")).to_have_text("There are no joints or bearings yet")
        page.get_by_test_id("stMain").get_by_role("link", name="Planning").click()

        upload(page, GOOD + "j2;Maas;zip;31-01-2012\n")
        expect(page.locator(".notice")).to_contain_text("zip")
        expect(page.get_by_role("button", name="Import", exact=True)).to_have_count(0)
        visit(page, address, "planning", tab="Register")
        upload(page, GOOD)
        expect(row(page, "asset j1")).to_be_visible()
        press(page, "Import")
        expect(outcome(page)).to_be_visible()
        assert b"2012-01-31" in download(page, "Register as CSV")

        visit(page, address)
        expect(page.locator("td a")).to_have_text(["j1"])
        server.process.send(signal.SIGINT)
        assert server.process.ends_within(60)
        expect(page.locator("h1")).to_have_text("No connection to the database")
        expect(page.locator("td a")).to_have_count(0)
        server.launch()
        expect(page.locator("td a")).to_have_text(["j1"])
        page.goto("about:blank")
