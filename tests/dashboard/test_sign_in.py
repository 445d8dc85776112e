"""Sign-in, against a mock OpenID Connect provider on loopback."""

import os
import time
from types import SimpleNamespace

import psutil
import pytest
import streamlit
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from dashboard import session
from dashboard.settings import Settings
from dashboard.sign_in import load_sign_in
from model.actor import NotAllowedError
from model.errors import InputError
from store import log
from store.database import Database
from tests import servers
from tests.dashboard.browsing import outcome, press, settle, visit
from tests.invoking import invoke
from tests.pipeline import load, serving
from tests.ports import free_port
from tests.processes import family

SECRET = "a-secret-of-the-client"
USERS = [
    User(sub="planner", claims={"name": "Duty <b>planner", "email": "Plan@example.org"}),
    User(sub="viewer", claims={"email": "view@example.org"}),
    User(sub="stranger", claims={"email": "someone@example.net"}),
]


def sign_in_file(path, issuer="https://id.example.org", address="https://example.org", **roles):
    roles = roles or {"planners": ["plan@example.org"], "viewers": ["*@example.org"]}
    keys = {"address": address, "issuer": issuer, "client_id": "jl", "client_secret": SECRET}
    path.write_text("".join(f"{key} = {value!r}\n" for key, value in (keys | roles).items()))
    return path


@pytest.fixture(scope="module")
def guarded(embedded_server, tmp_path_factory):
    path, port = tmp_path_factory.mktemp("sign-in") / "sign-in.toml", free_port()
    with (
        pytest.MonkeyPatch.context() as patch,
        run_server_in_thread(user_claims=USERS) as provider,
        servers.fresh_database(embedded_server) as url,
        Database(url) as database,
    ):
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # The mock's, which speaks plain HTTP.
        load(database)
        where = f"http://localhost:{provider.server_port}", f"http://127.0.0.1:{port}"
        options = "--database-url", url, "--sign-in", sign_in_file(path, *where)
        with serving("dashboard", *options, port=port) as (process, address):
            yield address, database, process, lambda **roles: sign_in_file(path, *where, **roles)


def sign_in(page, address, user):
    visit(page, address)
    press(page, "Sign in")
    page.locator(f'button[value="{user}"]').click()  # Its label differs by the mock's version.
    expect(page.locator(".jl h1")).to_be_visible()
    settle(page)


def entries(database):
    with database.snapshot() as connection:
        return [(each.kind, each.by) for each in log.entries(connection, kinds=("inspection",))]


def test_nothing_is_shown_before_signing_in_or_to_someone_without_a_role(guarded, page, outside):
    address, _, process, _ = guarded
    for path in ("", "asset", "planning"):
        visit(page, address, path, asset="joint")
        assert page.locator(".jl").all_inner_texts() == [
            "jointlife\n\nSign in to see the joints and bearings."
        ]
    sign_in(page, address, "stranger")
    expect(page.locator(".jl")).to_contain_text("someone@example.net is neither a viewer")
    for each in (psutil.Process(process.pid), *family(process)):
        assert SECRET not in " ".join(each.cmdline())


def test_a_viewer_sees_the_fleet_and_has_no_form(guarded, page, outside):
    sign_in(page, guarded[0], "viewer")
    expect(page.locator("td a")).to_have_text(["joint"])
    visit(page, guarded[0], "planning", tab="Record work", asset="joint")
    expect(page.get_by_text("Only planners can record work")).to_be_visible()
    expect(page.get_by_test_id("stForm")).to_have_count(0)
    press(page, "Sign out")
    page.wait_for_url(lambda url: "planning" not in url)
    visit(page, guarded[0])
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_a_planner_writes_under_their_name_until_the_role_is_taken_away(guarded, page, outside):
    address, database, _, set_roles = guarded
    sign_in(page, address, "planner")
    visit(page, address, "planning", tab="Record work", asset="joint")
    set_roles(viewers=["*@example.org"])
    press(page, "Record")
    expect(page.get_by_text("Only planners can record work")).to_be_visible()
    assert entries(database) == []

    set_roles()
    visit(page, address, "planning", tab="Record work", asset="joint")
    press(page, "Record")
    expect(outcome(page)).to_contain_text("Recorded for joint")
    assert entries(database) == [("inspection", "Duty <b>planner (Plan@example.org)")]


def test_without_sign_in_it_refuses_to_listen_beyond_loopback(tmp_path):
    for command in ("up", "dashboard"):
        with pytest.raises(InputError, match="Give --sign-in"):
            invoke(command, "--host", "0.0.0.0", "--data-dir", tmp_path / "store")
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("claims", "role"),
    [
        ({"email": "PLAN@example.org"}, "planner"),
        ({"email": "plan@example.org", "email_verified": False}, None),
        ({"email": "other@example.org"}, "viewer"),
        ({"email": "other@example.org.example.net"}, None),
        ({"name": "plan@example.org"}, None),
        ({"groups": ["Planning"]}, "planner"),
        ({"roles": "Planning"}, "planner"),
        ({"groups": "Plan"}, None),
        ({"sub": "42"}, "viewer"),
    ],
)
def test_a_role_follows_from_what_the_provider_vouches_for(tmp_path, claims, role):
    planners, viewers = ["plan@example.org", "group:Planning"], ["*@example.org", "subject:42"]
    rules = load_sign_in(sign_in_file(tmp_path / "a.toml", planners=planners, viewers=viewers))
    actor = rules.actor({"sub": "1", **claims})
    assert (actor and actor.role) == role


def test_a_sign_in_runs_out(tmp_path):
    rules = load_sign_in(sign_in_file(tmp_path / "a.toml"))
    assert not rules.has_lapsed({"iat": 0}, 11 * 3600)
    assert rules.has_lapsed({"iat": 0}, 13 * 3600)
    assert rules.has_lapsed({}, 0)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"issuer": "http://id.example.org"}, "https://"),
        ({"address": "https://example.org/joints"}, "no path"),
        ({"planners": []}, "lets nobody in"),
        ({"planners": ["planner"]}, "none of"),
    ],
)
def test_a_sign_in_file_that_is_unsafe_or_useless_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load_sign_in(sign_in_file(tmp_path / "a.toml", **keys))
    assert SECRET not in str(refusal.value)


def test_a_download_button_stops_working_when_the_role_is_taken_away(tmp_path, monkeypatch):
    path = sign_in_file(tmp_path / "a.toml", viewers=["*@example.org"])
    for name, value in Settings(8501, sign_in=path).environment().items():
        monkeypatch.setenv(name, value)
    claims = {"is_logged_in": True, "iat": time.time(), "sub": "1", "email": "other@example.org"}
    monkeypatch.setattr(streamlit, "user", SimpleNamespace(to_dict=lambda: claims))
    click = session.while_admitted(lambda: "the register")
    assert click() == "the register"
    sign_in_file(path, viewers=["view@example.org"])
    os.utime(path, (0, 0))  # Two writes can fall within one tick of the file system's clock.
    with pytest.raises(NotAllowedError, match="neither a viewer"):
        click()
