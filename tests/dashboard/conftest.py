import re

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=90_000)


@pytest.fixture
def outside(page):
    """The addresses beyond loopback that the page asked for, which the browser cannot resolve."""
    asked = []

    def note(request):
        if re.match(r"https?://(?!(127\.0\.0\.1|localhost)[:/])", request.url):
            asked.append(request.url)

    page.on("request", note)
    page.set_default_timeout(90_000)
    return asked


@pytest.fixture
def offline_page(page, outside):
    """Fails the test if a script breaks or the page reaches for the internet."""
    errors = []
    page.on("pageerror", errors.append)
    yield page
    assert (outside, errors) == ([], [])
