import json

import pytest
from typer.testing import CliRunner

from jointlife.cli import app
from model.errors import InputError
from tests import servers


@pytest.fixture
def run(embedded_server):
    with servers.fresh_database(embedded_server) as url:
        yield lambda *words: CliRunner().invoke(
            app, ["register", *map(str, words)], env={"JOINTLIFE_DATABASE_URL": url}
        )


def test_a_template_is_filled_in_tried_imported_and_exported(run, tmp_path):
    sheet, out = tmp_path / "assets.csv", tmp_path / "out.csv"
    run("template", sheet, "--language", "nl")
    sheet.write_bytes(sheet.read_bytes() + b"b;;a;;potoplegging;;;1/9/1985\r\n")
    refused = run("import", sheet, "--json")
    assert json.loads(refused.stdout)["problems"][0]["column"] == "H"
    assert isinstance(refused.exception, InputError)
    assert "--date-order" in str(refused.exception)
    assert "dry run" in run("import", sheet, "--dry-run", "--date-order", "dmy").stdout
    done = json.loads(run("import", sheet, "--json", "--date-order", "dmy").stdout)
    assert (done["applied"], done["summary"]) == (True, "1 asset added, 1 bridge added.")
    run("export", out)
    assert b"b,,a,,pot-bearing,,,1985-09-01," in out.read_bytes()
    assert "--overwrite" in str(run("export", sheet).exception)
