import os
import re
from contextlib import closing
from pathlib import Path
from typing import get_args

import pytest
import typer.main

import jointlife
from dashboard.sign_in import load_sign_in
from jointlife.cli import app
from jointlife.services import postgres
from model.site import Site, load_site
from model.site.fields import Table
from tests import manual
from tests.manual import PAGES, ROOT, blocks, commands, lines, prose
from tests.ports import free_port
from tests.secured import PORT
from tests.servers import own_address

TASKS = ["first-recording", "connect-a-logger", "plan-maintenance", "production", "python"]
FOLLOWED = [PAGES[0], *(ROOT / f"docs/{name}.md" for name in TASKS)]
LANGUAGES = {"sh", "python", "toml", "text", "csv", "json", "sql", "mermaid"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def program():
    return typer.main.get_command(app)


@pytest.fixture
def user(tmp_path, monkeypatch):
    """In an empty folder, with ports of the test's own."""
    for name in [name for name in os.environ if name.startswith("JOINTLIFE_")]:
        if not name.endswith("_BIN"):
            monkeypatch.delenv(name)
    monkeypatch.setitem(postgres._SETTINGS, "fsync", "off")
    (tmp_path / "clone").mkdir()
    monkeypatch.chdir(tmp_path / "clone")
    dashboard, host = free_port(), own_address()
    monkeypatch.setenv("JOINTLIFE_PORT", str(dashboard))
    monkeypatch.setenv("JOINTLIFE_WORKERS", "1")
    instead = {
        ":8501": f":{dashboard}",
        "--listen 127.0.0.1": f"--listen {host}:{PORT}",
        "--host 127.0.0.1": f"--host {host} --broker-port {PORT}",
        "--out /etc/mosquitto/jointlife --listen 0.0.0.0": (
            f"--out mosquitto --queue-dir queue --listen {host}:{PORT + 2} "
            f"--ingest-listen {host}:{PORT + 4}"
        ),
    }
    with closing(manual.User(tmp_path / "service.log", instead)) as someone:
        yield someone


def test_the_readme_and_the_task_pages_can_be_followed_in_order(user):
    for page in FOLLOWED:
        user.follow(page)
    assert "131.9" in Path("simulated.html").read_text(encoding="utf-8")
    assert Path("north-credentials/password").is_file()
    assert "With the barrier works" in Path("plan.ics").read_text().replace("\n ", "")
    assert Path("mosquitto/mosquitto.conf").is_file()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```sh\njointlfe status\n```", "cannot run"),
        ("```sh\nsystemctl start x && jointlife status\n```", "cannot run"),
        ("```sh\nsystemctl start x\njointlife status --now\n```", "No such option"),
        ("```sh\njointlife design working-life --years 25\n```\n```text\n7 years\n```", "not in"),
        ("```sh\nsystemctl start x\n```\n```text\nStarted\n```", "not in"),
        ("```shell\njointlife status\n```", "does not say what to do"),
    ],
)
def test_a_page_that_cannot_be_followed_fails(user, tmp_path, text, complaint):
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError, match=complaint):
        user.follow(page)


def find_command(command, words):
    while words and hasattr(command, "commands") and not words[0].startswith("-"):
        assert words[0] in command.commands, f"there is no command {words[0]}"
        command, words = command.commands[words[0]], words[1:]
    return command, words


@each_page
def test_the_command_lines_of_a_page_parse(page, program):
    assert {block.language for block in blocks(page)} <= LANGUAGES
    assert not re.search(r"```|^ {4,}jointlife ", prose(page), re.MULTILINE)
    scripts = "".join(block.text for block in blocks(page) if block.language == "sh")
    for name, *words in (each for line in lines(scripts) for each in commands(line)):
        assert name in {"jointlife", "mkdir", "cd", *manual.NOT_RUN}
        if name == "jointlife":
            command, rest = find_command(program, words)
            assert command.make_context(name, rest).args == []


@each_page
def test_the_commands_in_its_prose_exist_with_their_options(page, program):
    for span in re.findall(r"`([^`]+)`", prose(page)):
        name, *words = span.split()
        if name == "jointlife":
            command, rest = find_command(program, words)
            known = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
            assert set(re.findall(r"--[\w-]+", " ".join(rest))) <= known, span


@each_page
def test_its_examples_load_and_run(page, tmp_path):
    for block in blocks(page):
        if block.language == "toml":
            (file := tmp_path / "example.toml").write_text(block.text, encoding="utf-8")
            file.chmod(0o600)
            load = load_sign_in if "client_id" in block.text else load_site
            assert load(file).model_fields_set
        elif block.language == "python" and page not in FOLLOWED:
            manual.run_python(block.text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_a_page_is_in_the_readme_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in prose(PAGES[0])
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, Table):
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for inner in get_args(kind):
        yield from keys_of(inner)


def test_the_manual_names_every_key_of_the_site_file():
    words = set(re.findall(r"\w+", " ".join(page.read_text(encoding="utf-8") for page in PAGES)))
    assert set(keys_of(Site)) - words == set()


def test_the_manual_names_the_whole_python_api():
    keywords = jointlife.analyse.__kwdefaults__
    named = set(re.findall(r"`(\w+)", prose(ROOT / "docs/python.md")))
    assert {*jointlife.__all__, *keywords} - named == set()
