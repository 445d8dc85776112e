import pytest

from model.errors import InputError
from tests import servers
from tests.invoking import invoke
from tests.lifecycle.aged import OLD_US, policy
from tests.pipeline import JOINT_SITE, waves, write_csv


def test_a_recording_expires_and_counts_once_however_often_it_comes_again(
    embedded_server, embedded_broker, tmp_path
):
    site = tmp_path / "site.toml"
    whole = waves(OLD_US, 360, rate_hz=20)
    short = write_csv(tmp_path / "short.csv", whole.select(slice(4800)), OLD_US)
    long = write_csv(tmp_path / "long.csv", whole, OLD_US)
    with servers.fresh_database(embedded_server, migrated=True) as url:

        def run(*words):
            return invoke(*words, "--database-url", url, "--broker-url", embedded_broker)

        def replay(file):
            return run("replay", file, "--site", site, "--start", "2021-06-06T23:57:00Z", "--json")

        def samples():
            return run("status", "--json")["assets"][0]["details"][0]["samples"]

        site.write_text(JOINT_SITE)
        replay(short)
        assert "Nothing is ever removed" in run("retention")
        with pytest.raises(InputError, match="no `frame_days`"):
            run("retention", "--apply")
        with pytest.raises(InputError, match="only shows"):
            run("retention", "--apply", "--frame-days", 30)
        assert "changed within settle_hours: 4 windows" in run("retention", "--frame-days", 30)

        site.write_text(policy())
        shown = run("retention", "--site", site, "--json")
        assert (shown["loggers"][0]["windows_to_seal"], shown["applied"]) == (3, None)
        assert shown["size_bytes"]["frames"] > shown["loggers"][0]["bytes_to_remove"] > 0
        assert "Sealed 3 windows. Removed 12 frames." in run("retention", "--apply")

        again = replay(short)
        assert again["loggers"][0]["new_samples"] == again["loggers"][0]["quarantined_frames"] == 0
        assert "3,600 samples of logger 'north' were left out" in again["warnings"][-1]
        further = replay(long)["loggers"][0]
        assert (further["sealed_samples"], further["new_samples"]) == (3600, 2400)
        assert "0 windows redone. 3 are sealed" in run("reprocess", "--to", "2021-06-06")
        assert samples() == 7200
