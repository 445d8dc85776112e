import json

import pytest
from PIL import Image
from typer.testing import CliRunner

from jointlife.cli import app
from jointlife.commands.work_options import values_from
from model.errors import InputError
from tests import servers
from tests.pipeline import run

SITE = """
bridge = [{ id = "bridge" }]
[[asset]]
id = "j1"
bridge = "bridge"
type = "modular-joint"
installed = 2012-06-01
part = [{ id = "seals", type = "seal" }, { id = "springs", type = "control-spring" }]
coating = [{ id = "paint" }]
[[asset]]
id = "b1"
bridge = "bridge"
type = "pot-bearing"
installed = 1985-09-01
"""


@pytest.fixture
def url(embedded_server):
    with servers.fresh_database(embedded_server) as address:
        yield address


@pytest.fixture
def jointlife(url, tmp_path):
    def invoke(words, *more):
        arguments = [*words.split(), *map(str, more), "--database-url", url]
        output = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
        return json.loads(output) if "--json" in words else output

    (tmp_path / "site.toml").write_text(SITE)
    assert invoke("log --site", tmp_path / "site.toml")
    return invoke


def test_an_inspection_is_judged_corrected_and_its_photo_given_back(jointlife, tmp_path):
    Image.new("RGB", (8, 8)).save(photo := tmp_path / "seal.jpg")
    said = jointlife(
        "record inspection j1 --date 2026-03-10 --score 3 --gap north=82,5 --gap south=40 "
        "--leakage no --rust-grade Ri1 --by planner --findings",
        *("Seal\r\nworn", "--photo", photo),
    )
    assert "gap 82.5 mm (north): outside the limit of at most 80 mm (NBD 00710, 7.1)" in said
    assert "2026-06-08" in said

    with pytest.raises(InputError, match="measured at north, south"):
        jointlife("record correction 1 --gap 28.5 --reason swapped")
    done = jointlife("record correction 1 --gap north=28.5 --without leakage --reason typo --json")
    assert [(v["value"], v["place"]) for v in done["verdicts"]] == [
        (40, "south"),
        (28.5, "north"),
        (1, "paint"),
    ]
    shown = jointlife("upkeep j1 --as-of 2026-12-21 --json")
    latest = shown["latest_inspection"]
    assert (latest["inspector"], latest["score"], latest["findings"]) == (
        "planner",
        3,
        "Seal\nworn",
    )
    assert shown["inspections"][0]["due"] == "2027-03-10"
    assert "2022-06-01, overdue" in jointlife("upkeep j1 --as-of 2026-12-21")

    jointlife("photos 2 --to", tmp_path / "out")
    written = tmp_path / "out/2-1-seal.jpg"
    assert written.read_bytes() == photo.read_bytes()
    written.write_text("someone's own")
    with pytest.raises(InputError, match="another file has this name"):
        jointlife("photos 2 --to", tmp_path / "out")


def test_each_kind_of_work_moves_its_date_and_shows_in_the_log(jointlife):
    assert "by 2036-01-01" in jointlife("record replacement j1 springs --date 2026-01-01")
    assert "by 2029-02-01" in jointlife("record repair j1 paint --date 2026-02-01")
    assert "by 2041-03-01" in jointlife("record recoat j1 --date 2026-03-01")
    assert "by 2056-04-01" in jointlife("record renewal j1 --date 2026-04-01")
    assert "by 2076-04-01" in jointlife("record correction 4 --asset b1 --reason wrong")
    assert "2022-06-01" in jointlife("record withdrawal 1 --reason postponed")

    entries = jointlife("log j1 --as-of 2026-02-15 --json")["entries"]
    assert [(e["id"], e["state"]) for e in entries] == [
        (2, "stands"),
        (6, "withdrawal"),
        (1, "withdrawn"),
    ]
    assert "[corrected by entry 5] Renewed" in jointlife("log --kind renewal")
    for words, cause in (
        ("log j2", "no asset 'j2'"),
        ("log --kind renewals", "Did you mean 'renewal'"),
        ("record replacement j1", "Choose from: seals, springs"),
        ("record correction 2 --without gaps --reason why", "Did you mean 'gap'"),
        ("photos 2", "has no photos"),
    ):
        with pytest.raises(InputError, match=cause):
            jointlife(words)


def test_work_is_dated_today_unless_told_and_a_repeat_exits_with_2(jointlife, url):
    entry = jointlife("record inspection b1 --json")["entry"]
    assert entry["day"] <= entry["recorded"][:10]
    again = run(
        "record", "inspection", "b1", "--date", entry["day"], "--database-url", url, status=2
    )
    assert "entry 1" in again.stderr


def typed(position, text):
    (value,) = values_from(*([text] if each == position else None for each in range(7)))
    return value.value


def test_values_are_read_as_people_type_them_and_doubtful_ones_are_refused():
    assert [typed(0, text) for text in ("62", " 62,0 mm", "a=b=62MM", "+62.")] == [62] * 4
    assert [typed(3, text) for text in ("Yes", "nee")] == [1, 0]
    assert [typed(4, text) for text in ("300 \N{MICRO SIGN}m", "300um")] == [300] * 2
    assert typed(5, "Ri 3") == 3
    for position, text in ((0, "6 cm"), (0, "nan"), (0, "1,200"), (3, "a bit"), (4, "1.200")):
        with pytest.raises(InputError, match=text):
            typed(position, text)
