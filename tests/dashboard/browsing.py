"""What a person does on the dashboard."""

from urllib.parse import urlencode

from playwright.sync_api import expect

PAGES = ("", "asset", "traffic", "bearings", "live", "planning", "alarms", "health")


def settle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    assert page.get_by_test_id("stException").all_inner_texts() == []


def visit(page, address, path="", **query):
    page.goto(f"{address}/{path}?{urlencode(query)}")
    expect(page.locator(".jl h1").or_(page.get_by_test_id("stException")).first).to_be_visible()
    settle(page)


def open_tab(page, title):
    page.get_by_role("tab", name=title, exact=True).click()
    panel = page.get_by_role("tabpanel", name=title, exact=True)
    expect(panel.get_by_test_id("stElementContainer").first).to_be_visible()
    settle(page)
    return panel


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pick(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def segment(page, text):
    page.get_by_test_id("stButtonGroup").get_by_text(text, exact=True).click()


def tick(page, label):
    box = page.get_by_role("checkbox", name=label)
    page.get_by_test_id("stCheckbox").filter(has=box).locator("label").click()
    expect(box).to_be_checked()
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path().read_bytes()


def row(page, *texts):
    rows = page.get_by_role("row")
    for text in texts:
        rows = rows.filter(has_text=text)
    return rows


def outcome(page):
    return page.locator(".notice.done")
