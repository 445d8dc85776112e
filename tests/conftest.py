import gc
import os
import signal
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings

from jointlife.services import embedded, postgres
from store.database import Database
from tests import servers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def pytest_configure(config):
    # For the workers, as for the commands: threads of BLAS would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # xdist would start with the files that have most tests, and leave the slowest for the end.
    config.option.loadscopereorder = False
    # A shell's background job ignores Ctrl-C, and would pass that on to the commands under test.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Among workers, a slow file that starts late would end alone, beside an idle core."""
    if not hasattr(config, "workerinput"):
        return
    sizes = Counter(item.path for item in items)
    slow = {item.path for item in items if "page" in item.fixturenames}
    slow |= {path for path in sizes if path.parent.name == "faults"}
    # The fewer tests a file has, the more of the system each one tends to start.
    items.sort(key=lambda item: (item.path not in slow, sizes[item.path], item.path))


def pytest_collection_finish():
    # What was imported stays, so no collection of garbage needs to search it again.
    gc.freeze()


def _fail_if_skipped_in_ci(report):
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI=true allows no skip. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_if_skipped_in_ci((yield))


@pytest.fixture(scope="session")
def reference_data():
    """Recordings that belong to others, and so are not in the repository."""
    folder = os.environ.get("JOINTLIFE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("JOINTLIFE_TEST_DATA does not name a folder of reference recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def embedded_server(tmp_path_factory):
    """Shared, so no test crashes it, and none needs it to wait for the disk."""
    with ExitStack() as stack:
        with mock.patch.dict(postgres._SETTINGS, fsync="off"):
            started = stack.enter_context(
                embedded(tmp_path_factory.mktemp("database"), broker=False)
            )
        yield started.database_url


@pytest.fixture(scope="session")
def timescaledb_server():
    with servers.timescaledb() as url:
        yield url


@pytest.fixture
def embedded_broker(tmp_path_factory):
    """A broker starts fast enough for each test to have its own, with no sessions left over."""
    with embedded(tmp_path_factory.mktemp("broker"), database=False) as endpoints:
        yield endpoints.broker_url


@pytest.fixture
def mosquitto_broker():
    with servers.mosquitto() as url:
        yield url


@pytest.fixture(params=["embedded", "timescaledb"])
def database_url(request):
    """An empty database."""
    server = request.getfixturevalue(f"{request.param}_server")
    with servers.fresh_database(server, migrated="database" in request.fixturenames) as url:
        yield url


@pytest.fixture
def database(database_url):
    with Database(database_url) as opened:
        yield opened


@pytest.fixture
def embedded_database(embedded_server):
    """For tests that do not depend on the kind of database."""
    with servers.fresh_database(embedded_server, migrated=True) as url, Database(url) as opened:
        yield opened


@pytest.fixture(params=["embedded", "mosquitto"])
def broker_url(request):
    return request.getfixturevalue(f"{request.param}_broker")


@dataclass(frozen=True)
class Backends:
    database_url: str
    broker_url: str


@pytest.fixture(params=["embedded+embedded", "timescaledb+mosquitto"])
def backends(request):
    """An empty database and a broker: the embedded pair, and the production pair."""
    database, broker = request.param.split("+")
    broker_url = request.getfixturevalue(f"{broker}_broker")
    with servers.fresh_database(request.getfixturevalue(f"{database}_server")) as url:
        yield Backends(url, broker_url)


@pytest.fixture(scope="module")
def browser_context():
    """For one module only: while Playwright runs, no other event loop can be started."""
    program = servers.find_program(
        "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)
        yield browser.new_context(viewport={"width": 1400, "height": 1000})
        browser.close()


@pytest.fixture
def page(browser_context):
    """It shares nothing with earlier tests but the browser's cache."""
    browser_context.clear_cookies()
    with browser_context.new_page() as opened:
        yield opened
