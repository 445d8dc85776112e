import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from lifecycle import forecasts
from lifecycle.forecasts import pace
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, now_us
from processing.worker import Worker
from store import forecasts as rows
from store import replays
from store.forecasts import Stamp
from tests.pipeline import JOINT_SITE, MONDAY_US, load, put, waves


@pytest.mark.parametrize(("assets", "took_s"), [(200, 0.05), (20, 0.5), (200, 12.0), (1, 3.0)])
def test_live_assets_get_a_tenth_of_the_time(assets, took_s):
    stamps = [Stamp("", 0, -HOUR_US, took_s)] * assets
    spent_s = 0.0
    for at_us in range(0, HOUR_US, 5 * SECOND_US):
        spare_s = pace.spare_s(stamps, at_us)
        while spare_s > 0:
            stamps = [*stamps[1:], Stamp("", 0, at_us, took_s)]
            spare_s, spent_s = spare_s - took_s, spent_s + took_s
    assert 0.09 < spent_s / 3600 < 0.12


def test_an_upgrade_or_a_clock_set_back_leaves_no_long_debt():
    in_a_row = [Stamp("", 0, n * 10 * SECOND_US, 10.0) for n in range(-200, 0)]
    assert pace.spare_s(in_a_row, 0) < 0 < pace.spare_s(in_a_row, 2 * MINUTE_US)
    assert pace.spare_s(in_a_row, -HOUR_US) > 0


def test_a_young_record_is_renewed_sooner_than_a_long_one():
    young, long = Stamp("", 50, 0, 0.1), Stamp("", 10**7, 0, 0.1)
    assert not pace.is_ripe(young, 55, SECOND_US)
    assert pace.is_ripe(young, 55, 5 * SECOND_US)
    assert not pace.is_ripe(long, 10**7 + 200, 9 * MINUTE_US)
    assert pace.is_ripe(long, 10**7 + 200, 10 * MINUTE_US)


def test_only_what_is_urgent_goes_beyond_the_share(embedded_database):
    database = embedded_database

    def behind(age_us, took_s):
        with database.transaction() as connection:
            held = rows.stamps(connection)["joint"]
            stamp = replace(held, changes=0, made_us=now_us() - age_us, took_s=took_s)
            rows.save(connection, "joint", stamp, b"", None)

    load(database)
    put(database, waves(MONDAY_US, 5))
    Worker(database).drain()
    assert forecasts.keep_up(database) == 1
    behind(HOUR_US, took_s=1.0)
    assert forecasts.keep_up(database) == 1
    behind(DAY_US, took_s=1e5)
    assert forecasts.keep_up(database) == 1
    behind(HOUR_US, took_s=1e5)
    assert forecasts.keep_up(database) == 0
    load(database, JOINT_SITE.replace("detail = 71", "detail = 36"))
    assert forecasts.keep_up(database) == 1

    behind(HOUR_US, took_s=1e5)
    with database.transaction() as connection:
        ((logger_id,),) = connection.execute("SELECT DISTINCT logger_id FROM channel")
        number = replays.begin(connection, logger_id, MONDAY_US, MONDAY_US + 1, True, now_us())
        replays.settle(connection, [number], now_us())
    assert forecasts.keep_up(database) == 1


@pytest.mark.skipif(not Path("/proc/self/autogroup").exists(), reason="needs Linux autogroups")
@pytest.mark.parametrize("leads", [True, False])
def test_priority_falls_for_a_session_only_if_it_is_its_own(leads):
    lowering = "from model import priority; priority.lower_session()"
    script = f"{sys.executable} -c '{lowering}; print(open(\"/proc/self/autogroup\").read())'"
    script = f"exec {script}" if leads else f"{script}; true"
    said = subprocess.check_output(["sh", "-c", script], start_new_session=True, text=True)
    assert said.split()[-1] == ("10" if leads else "0")
