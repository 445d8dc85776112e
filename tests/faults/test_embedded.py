import pytest

from tests.faults.short import check_every_fault_once


@pytest.mark.timeout(900)
def test_no_fault_changes_the_results_on_the_embedded_services(tmp_path, embedded_database):
    check_every_fault_once("embedded", tmp_path, embedded_database, seed=1)
