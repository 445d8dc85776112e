from datetime import date

import pytest

from model.errors import InputError
from model.site import load_site, parse_site
from model.site.fields import Table
from model.site.file import load_table

SITE = """\
timezone = "Europe/Amsterdam"
[[bridge]]
id = "canal"
name = "Brücke"
[[asset]]
id = "j1"
bridge = "canal"
type = "modular-joint"
installed = 2015-04-01
[[asset.lane]]
id = "slow"
logger = "north"
channels = ["A", "B"]
spacing_m = 0.14
opening = { channel = "T", reference = 10, gap_mm_per_unit = -0.6 }
[[logger]]
id = "north"
[[logger.channel]]
name = "A"
asset = "j1"
unit = "µm/m"
detail = 71
[[logger.channel]]
name = "B"
asset = "j1"
[[logger.channel]]
name = "T"
asset = "j1"
unit = "degC"
"""


def test_the_reference_site_loads_as_written(reference_data):
    site = load_site(reference_data / "site.toml")
    joint, bearing = site.asset
    assert (joint.lane[0].calibration, joint.part[0].installed) == (0.3555, date(2019, 5, 15))
    assert [channel.name for _, channel in site.channels_of(bearing.id)] == [
        "slide",
        "deck_temperature",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "site.toml"
    path.write_bytes(SITE.replace("\n", newline).encode(encoding))
    assert load_site(path) == parse_site(SITE, "site.toml")


@pytest.mark.parametrize("name", ["Мост".encode("cp1251"), "Brücke".encode() + b" \xe9"])
def test_a_file_in_an_unknown_or_mixed_encoding_is_refused_with_its_line(tmp_path, name):
    path = tmp_path / "site.toml"
    path.write_bytes(b'[[bridge]]\nid = "' + name + b'"')
    with pytest.raises(InputError, match=r"line 2: .* Save the site file as UTF-8"):
        load_site(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("spacing_m", "spacing", "line 14: asset 'j1', lane 'slow', spacing: .*'spacing_m'"),
        ("channels =", "chanels =", r"^[^\n]*line 13: .*Did you mean 'channels'\?$"),
        ("reference", "referense", "line 15: .*opening, referense: .*'reference'"),
        ('bridge = "canal"', 'bridge = "kanal"', "line 7: .*no bridge 'kanal'.*'canal'"),
        ('logger = "north"', 'logger = "North"', "line 12: .*no logger 'North'.*'north'"),
        ('["A", "B"]', '["A", "b"]', "line 13: .*has no channel 'b'.*'B'"),
        ('["A", "B"]', '["A", "A"]', "named twice"),
        ('["A", "B"]', '["A", "T"]', "mix strain and temperature"),
        ('["A", "B"]', '"A"', "expected a list"),
        ('channel = "T"', 'channel = "A"', "needs a unit of displacement or temperature"),
        ('name = "B"', 'name = "A"', "line 24: .*'A' is used twice"),
        ('name = "B"\nasset = "j1"', 'name = "B"\nasset = "j2"', "line 25: .*no asset 'j2'"),
        ("modular-joint", "modular", "line 8: .*Did you mean 'modular-joint'"),
        ("Europe/Amsterdam", "Amsterdam", "line 1: .*'Europe/Amsterdam'"),
        ("µm/m", "microstrian", "line 21: .*'microstrain'"),
        ("µm/m", "V", "needs strain"),
        ("2015-04-01", "2015", "line 9: .*expected a date"),
        ("2015-04-01", '"01-04-2015"', "line 9: .*expected a date"),
        ("2015-04-01", "01-04-2015", "line 9.*Write dates as"),
        ("0.14", "0,14", "line 14.*decimals with a point"),
        ("0.14", "138", "line 14: .*less than or equal to 50"),
        ("0.14", "nan", "line 14"),
        ("0.14", "true", "line 14: .*expected a number"),
        ("detail = 71", "detail = 71\ngate_microstrain = 200", "line 23: .*under 118"),
        ("detail = 71", "rezeroed = [2026-03-01]", "expected a date and time"),
        ("[[bridge]]", "[bridge]", r"double brackets: \[\[bridge\]\]"),
        ('"Brücke"', "“Brücke”", "straight quotes"),
        ('type = "modular-joint"\n', "", "line 5: asset 'j1', type: this key is missing"),
        (SITE, "", "describes no"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_a_way_out(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_site(SITE.replace(old, new), "site.toml")


def test_an_example_copied_from_a_web_page_reads_as_if_typed():
    text = SITE.replace("Brücke", "a\u00a0b")
    copied = "```toml\n" + text.replace(" = ", "\u00a0=\u00a0") + "```\n"
    assert parse_site(copied, "site.toml") == parse_site(text, "site.toml")
    assert parse_site(copied, "site.toml").bridge[0].name == "a\u00a0b"


def test_of_thousands_of_mistakes_the_first_ten_are_shown():
    assets = (f'[[asset]]\nid = "a{n}"\nbridge = "kanal"\ntype = "other"\n' for n in range(2000))
    with pytest.raises(InputError, match=r"^(.*no bridge 'kanal'.*\n){10}\.\.\. and more\.$"):
        parse_site(SITE + "".join(assets), "site.toml")


def test_a_name_left_empty_is_no_name():
    assert parse_site(SITE.replace("Brücke", " "), "site.toml").bridge[0].name is None


def test_another_kind_of_file_gets_the_same_messages_without_its_secrets(tmp_path):
    class Login(Table):
        client_secret: int
        user: str = ""

    (path := tmp_path / "login.toml").write_text('client_secret = "hunter2"')
    with pytest.raises(InputError, match="line 1: client_secret") as refusal:
        load_table(path, Login, "sign-in file")
    assert "hunter2" not in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot read"):
        load_site(tmp_path / "absent.toml")
