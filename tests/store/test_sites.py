import pytest

from model.site import load_site
from store import sites, windows
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, waves

OTHER = JOINT_SITE.replace('"joint"', '"other"').replace('"north"', '"south"')


def dirty(database):
    with database.transaction() as connection:
        return len(windows.dirty(connection))


def test_the_reference_site_comes_back_as_it_went_in(database, reference_data):
    site = load_site(reference_data / "site.toml")
    with database.transaction() as connection:
        sites.save(connection, site, "site.toml")
        back = sites.load(connection)
    assert (set(back.asset), set(back.logger)) == (set(site.asset), set(site.logger))
    assert back.timezone == "Europe/Amsterdam"


def test_two_files_merge_and_an_asset_dropped_from_its_file_returns_with_its_history(database):
    load(database)
    load(database, OTHER, "other.toml")
    put(database, waves(MONDAY_US, 30))
    assert {asset.id for asset in fleet(database).assets} == {"joint", "other"}
    (warning,) = load(database, JOINT_SITE.replace('"joint"', '"renamed"'))
    assert warning.startswith("asset 'joint' is no longer in the site file")
    assert {asset.id for asset in fleet(database).assets} == {"renamed", "other"}
    load(database)
    samples = {asset.id: asset.details[0].samples for asset in fleet(database).assets}
    assert samples == {"joint": 3000, "other": 0}


def test_a_new_detail_category_applies_to_history_without_raw_data(database):
    load(database)
    put(database, waves(MONDAY_US, 30, swing=500))
    before = fleet(database).assets[0].details[0].measured_damage
    with database.transaction() as connection:
        connection.execute("DELETE FROM frame")
    load(database, JOINT_SITE.replace("detail = 71", "detail = 35.5"))
    assert dirty(database) == 0
    assert fleet(database).assets[0].details[0].measured_damage == pytest.approx(8 * before)


def test_a_changed_unit_has_the_windows_processed_again(database):
    load(database, JOINT_SITE.replace('unit = "microstrain", detail', "detail"))
    put(database, waves(MONDAY_US, 90))
    assert fleet(database).assets[0].details[0].measured_damage is None
    load(database)
    assert dirty(database) == 2
    assert fleet(database).assets[0].details[0].measured_damage > 0
