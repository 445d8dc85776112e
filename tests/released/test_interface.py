"""A program that was written against a release keeps working."""

import numpy as np
import pytest

from model import wire
from model.frame import Column
from model.site import parse_site
from tests.released import interface
from tests.released.releases import FOLDERS, record_of

pytestmark = pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)


def test_its_commands_flags_variables_site_keys_topics_and_names_all_exist(release):
    released = interface.from_text((release / "interface.txt").read_text("utf-8"))
    assert "command jointlife status --as-of: optional" in released
    assert sorted(released - interface.lines()) == []


def test_nothing_new_is_required_of_its_commands_and_site_files(release):
    released = interface.from_text((release / "interface.txt").read_text("utf-8"))
    known, today = {line.partition(": ")[0] for line in released}, interface.lines()
    demands = []
    for thing in {line.partition(": ")[0] for line in today} - known:
        is_key = thing.startswith("site ")
        if is_key or f"{thing}: value" in today:
            owner = thing.rpartition(".")[0] if is_key else thing.split(" -")[0].split(" argu")[0]
            if (owner in known or not owner) and f"{thing}: optional" not in today:
                demands.append(thing)
    assert demands == []
    assert parse_site(record_of(release)["site"], "site.toml").find_asset("joint")


def test_its_frame_decodes_to_the_same_samples(release):
    stated = record_of(release)["frame"]
    frame = wire.decode(bytes.fromhex(stated["hex"]))
    assert frame.columns == tuple(Column(*each) for each in stated["columns"])
    assert (frame.rate_hz, frame.times_us.tolist()) == (stated["rate_hz"], stated["times_us"])
    np.testing.assert_array_equal(frame.values, stated["values"])
