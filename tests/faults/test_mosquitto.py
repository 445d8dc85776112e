import pytest

from tests.faults.short import check_every_fault_once


@pytest.mark.timeout(900)
def test_no_fault_changes_the_results_on_mosquitto_and_timescaledb(tmp_path, embedded_database):
    check_every_fault_once("mosquitto", tmp_path, embedded_database, seed=2)
