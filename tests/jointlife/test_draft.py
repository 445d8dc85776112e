import re
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.readers import open_recordings
from jointlife.draft import draft_site
from model.errors import InputError
from model.site import parse_site


def recorded(folder, headings, rate_hz=100, name="north.csv", signals=None):
    times_s = np.arange(1000) / rate_hz
    signals = signals or [np.sin(np.arange(1000))] * len(headings)
    quoted = ['"' + heading.replace('"', '""') + '"' for heading in headings]
    rows = (",".join(map(repr, row)) for row in np.column_stack([times_s, *signals]).tolist())
    path = folder / name
    path.write_text("\n".join([",".join(["time_s", *quoted]), *rows, ""]), encoding="utf-8")
    return open_recordings(path)


def drafted(recordings, **known):
    return parse_site(draft_site(recordings, **known), "draft")


def test_what_the_file_does_not_say_stays_a_commented_blank(tmp_path):
    text = draft_site(recorded(tmp_path, ["a"]))
    site = parse_site(text, "draft")
    (asset,), (logger,) = site.asset, site.logger
    assert (asset.installed, asset.lane, asset.type, site.timezone) == (None, (), "other", None)
    assert (logger.channel[0].unit, logger.channel[0].detail) == (None, None)
    for key in ("unit", "detail", "installed", "timezone"):
        assert f"# {key} = " in text


def test_the_blanks_load_once_they_are_filled_in(tmp_path):
    text = re.sub(r"# (\w+ = |\[\[)", r"\1", draft_site(recorded(tmp_path, ["a"])))
    answers = {"UNIT": "m/m", "CATEGORY": "71", "YYYY-MM-DD": "2012-06-01", "NAME": '"a"'}
    site = parse_site(re.sub("|".join(answers), lambda blank: answers[blank[0]], text), "draft")
    assert site.asset[0].lane[0].channels == ("a",)
    assert site.logger[0].channel[0].detail == 71


def test_the_unit_fills_only_blanks_and_the_detail_goes_only_to_strain(tmp_path):
    site = drafted(
        recorded(tmp_path, ["a", "b [µε]", "c [V]", "d [furlong]"]),
        unit="m/m",
        detail=36,
        installed=date(1999, 2, 3),
        timezone="Europe/Oslo",
    )
    assert [(each.unit, each.detail) for each in site.logger[0].channel] == [
        ("m/m", 36),
        ("microstrain", 36),
        ("V", None),
        (None, None),
    ]
    assert (site.asset[0].installed, site.timezone) == (date(1999, 2, 3), "Europe/Oslo")


def test_the_lane_is_on_the_liveliest_strain_whatever_its_unit_offset_or_drift(tmp_path):
    wave, ramp = np.sin(np.arange(1000)), np.linspace(0, 100, 1000)
    headings = ["drift [um/m]", "lively [m/m]", "force [kN]", "dead [um/m]"]
    signals = [5000 + ramp + wave, 20e-6 * wave, 900 * wave, wave * np.nan]
    (lane,) = drafted(recorded(tmp_path, headings, signals=signals)).asset[0].lane
    assert lane.channels == ("lively",)
    assert (lane.spacing_m, lane.calibration) == (None, None)


def test_a_slow_stream_gets_no_lane(tmp_path):
    assert drafted(recorded(tmp_path, ["a [um/m]"], rate_hz=1)).asset[0].lane == ()


def test_one_logger_holds_the_channels_of_all_files_and_of_later_headers(tmp_path):
    path = tmp_path / "slow.csv"
    path.write_text("time_s,a,b\n0,1,2\n1,1,2\ntime_s,a,c\n2,1,2\n3,1,2\n")
    (logger,) = drafted(recorded(tmp_path, ["a", "d"]) + open_recordings(path)).logger
    assert [channel.name for channel in logger.channel] == ["a", "d", "b", "c"]


def test_files_that_disagree_on_a_unit_leave_it_open(tmp_path):
    both = recorded(tmp_path, ["a [mm]"]) + recorded(tmp_path, ["a [m]"], name="south.csv")
    assert drafted(both, unit="mm").logger[0].channel[0].unit is None
    assert 'The files state "mm" and "m"' in draft_site(both)


@settings(max_examples=25)
@given(st.text("\"'\\#=[]{}$ aµ漢😀", max_size=12))
def test_hostile_names_stay_text(tmp_path_factory, text):
    name = f'x{text}" = 1 y'
    folder = tmp_path_factory.mktemp("names")
    site = drafted(recorded(folder, [f"{name} [um/m]"], name=f"{text}\n[[asset]]\n.csv"))
    assert [channel.name for channel in site.logger[0].channel] == [name]
    assert [asset.lane[0].channels for asset in site.asset] == [(name,)]


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({"unit": "microstain"}, "Did you mean 'microstrain'"),
        ({"unit": "m/m", "detail": 0}, "--detail 0"),
        ({"detail": 71}, "give --unit"),
        ({"timezone": "Europe/Olso"}, "Europe/Oslo"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, known, cause):
    with pytest.raises(InputError, match=cause):
        draft_site(recorded(tmp_path, ["a"]), **known)


def test_a_role_is_offered_for_movement_and_force_but_never_assumed(tmp_path):
    text = draft_site(recorded(tmp_path, ["a [mm]", "b [mrad]", "c [kN]", "d [degC]"]))
    taken = parse_site(text.replace("# role = ", "role = "), "draft").logger[0].channel
    assert [channel.role for channel in taken] == ["slide", "rotation", "reaction", None]
    assert not any(channel.role for channel in parse_site(text, "draft").logger[0].channel)
