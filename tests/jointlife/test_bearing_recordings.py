import pytest

from tests.invoking import invoke
from tests.servers import fresh_database


@pytest.fixture
def replayed(tmp_path, embedded_server, embedded_broker):
    """Drafts a site, gives some channels a role, replays, and returns the asset's status."""

    def replay(files, roles):
        text = invoke("init", *files, "--timezone", "Europe/Berlin")
        for name, role in roles.items():
            text = text.replace(f'name = "{name}"\n', f'name = "{name}"\nrole = "{role}"\n')
        site = tmp_path / "site.toml"
        site.write_text(text, encoding="utf-8")
        with fresh_database(embedded_server) as url:
            store = ("--database-url", url)
            invoke("replay", *files, "--site", site, *store, "--broker-url", embedded_broker)
            (asset,) = invoke("status", *store, "--json")["assets"]
        return asset, {sensor["channel"]: sensor for sensor in asset["sensors"]}

    return replay


def test_the_openlab_load_test_gives_its_two_strokes_as_a_path(reference_data, replayed):
    files = list(reference_data.glob("real/openlab/*.txt"))
    asset, sensors = replayed(files, {"LWA_1": "slide", "LWA_4": "slide"})
    for name, unit in (("Kraft_N", "kN"), ("IWA", "mm"), ("Temperatur_Umgebung", "degC")):
        sensor = sensors[name]
        assert (sensor["unit"], sensor["samples"], sensor["coverage"]) == (unit, 10_398, 1)
    assert sensors["NMA_5"]["coverage"] == 0
    # Loaded and unloaded once, by 3 and by about 20 mm. The summed steps are 206 and 1,336 mm:
    # the first laser flickers between its steps, and something passes through the second's beam.
    paths = {each["channel"]: each["travel"] for each in asset["movement"]["channels"]}
    assert 2 * 2.8 < paths["LWA_1"] < 8
    assert 2 * 19 < paths["LWA_4"] < 50
    assert asset["slide_path_m"] == pytest.approx(paths["LWA_4"] / 1000)


def test_the_unibw_force_tilt_and_temperature_go_through(reference_data, replayed):
    files = sorted(reference_data.glob("real/unibw/*.zip"))
    asset, sensors = replayed(files, {"INC01": "rotation"})
    for name, unit in (("FRC-01", "kN"), ("INC01", "mrad")):
        sensor = sensors[name]
        assert (sensor["unit"], sensor["samples"], sensor["coverage"]) == (unit, 72_000, 1)
    assert all(sensor["faults"] == {} for sensor in sensors.values())
    assert 0 < sensors["Air Temperature"]["mean"] < 20
    assert [each["role"] for each in asset["movement"]["channels"]] == ["rotation"]
    assert asset["slide_path_m"] is None
