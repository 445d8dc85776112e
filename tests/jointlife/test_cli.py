import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main
from typer.testing import CliRunner

from jointlife.cli import app

DOCS = Path(__file__).parents[2] / "docs"


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield pytest.param((*path, name), command, id=" ".join((*path, name)))


@pytest.mark.parametrize(("path", "command"), list(commands()))
def test_help_has_an_example_that_uses_the_commands_own_options(path, command):
    text = CliRunner().invoke(app, [*path, "--help"]).output.replace("\\\n", " ")
    examples = re.findall(rf"^\s+jointlife {' '.join(path)}\b(.*)$", text, re.MULTILINE)
    assert examples
    known = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    used = {word.split("=")[0] for example in examples for word in shlex.split(example)}
    assert {word for word in used if word.startswith("--")} <= known


@pytest.mark.parametrize(("path", "command"), list(commands()))
def test_the_manual_names_every_command(path, command):
    manual = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert re.search(rf"(jointlife |`)({path[0]} )?{path[-1]}\b", manual)


@pytest.mark.parametrize("module", ["jointlife.cli", "edge.agent"])
def test_the_command_line_and_the_agent_start_without_the_heavy_packages(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert module in loaded
    assert not {"streamlit", "psycopg", "scipy", "numba", "pandas"} & set(loaded)
