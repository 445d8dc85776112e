"""Runs a command in the test's own process, which spares the seconds that a new one takes."""

import json

from typer.testing import CliRunner

from jointlife.cli import app


def invoke(*arguments):
    """What it prints, parsed if that is JSON. Its errors are raised."""
    words = [str(each) for each in arguments]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in words else result.stdout
