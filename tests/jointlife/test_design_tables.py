import gzip

import pytest

from edge.readers.recording import ReadOptions
from jointlife.commands.design.axle_table import TableOptions, read_axle_table
from model.errors import InputError
from processing.curves import Curve
from processing.design.factors import Rebound
from processing.design.fatigue import baseline
from processing.design.spectra import own_spectrum
from processing.design.stresses import from_stress_per_kn
from processing.design.weighed import compare_with_flm2ej

CLEAN = "vehicle,axle,load_kg\n1,1,5000\n1,2,9500\n2,1,5000\n2,2,8000\n2,3,8000\n"
WIDE = "id,GVW (t),W1 (t),W2 (t),W3 (t)\n1,14.5,5,9.5,\n2,21,5,8,8\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "axles.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_axle_table(path, TableOptions(**options))

    return run


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN, {}),
        (CLEAN.replace("\n", "\r\n").encode("utf-16"), {}),
        (gzip.compress(CLEAN.encode("utf-8-sig"), mtime=0), {}),
        ("Axle loads\nSite A50, 2026\n\n" + CLEAN + "\n,,\nTotal,,35500\n", {}),
        (CLEAN.replace("2,1,", "vehicle,axle,load_kg\n2,1,"), {}),
        (CLEAN.replace("\n2,", "\n1,"), {}),
        (CLEAN.replace("\n1,2", "\n,2").replace("\n2,2", "\n,2").replace("\n2,3", "\n,3"), {}),
        (CLEAN.replace("\n1,2", "\n\uff11,2"), {}),
        ("vehicle,axle,load_kg\n1,2,9500\n2,3,8000\n2,2,8000\n2,1,5000\n1,1,5000\n", {}),
        (CLEAN.replace("_kg", "\n-,-,[kg]"), {}),
        (CLEAN.replace("_kg", "").replace("00\n", "00 kg\n"), {}),
        (CLEAN.replace("load_kg", "P"), {"columns": ["p"], "unit": "kg"}),
        ("Voertuig;Aslast in kg\nA;5.000\nA;9.500\nB;5.000\nB;8.000\nB;8.000\n", {}),
        ("Voertuig;Aslast [t]\nA;5,000\nA;9,500\nB;5,000\nB;8,000\nB;8,000\n", {}),
        ('AxleNo,AxleLoadKg\n1,"5,000"\n2,"9,500"\n1,"5,000"\n2,"8,000"\n3,"8,000"\n', {}),
        (WIDE, {}),
        (WIDE.replace("9.5,", "9.5,0"), {}),
        ("Axle 3 t\tAxle 2 t\tAxle 1 t\n-\t9,5\t5\n8\t8\t5\n", {}),
        ("load_kn,count\n49.05,2\n78.48,2\n93.195,1\n", {"lorries": 2}),
        ("load_t,axles_per_lorry\n5,1\n8,1\n9.5,0.5\n", {}),
        ("load_kg\n5000\n9500\n5000\n8000\n8000\n", {"lorries": 2}),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content, options):
    found = read(content, **options)
    assert found.axles.static_loads_kn == pytest.approx([49.05, 78.48, 93.195])
    assert found.axles.axles_per_lorry == pytest.approx([1, 1, 0.5])
    assert not found.notes


def test_cars_and_broken_records_do_not_dilute_the_lorries(read):
    lorries = "".join(f"{name},1,5000\n{name},2,9000\n" for name in "abcdefghij")
    found = read(CLEAN + lorries + "3,1,700\n3,2,600\n4,1,6000\n4,2,NaN\n5,1,7000\n")
    assert (found.lorries, found.counts.sum()) == (12, 25)
    assert "2 of 15" in found.notes[0] and "lighter than 3.5 t: 1 of 15" in found.notes[1]


def test_vehicle_numbers_that_start_again_are_other_vehicles(read):
    assert read("vehicle,load_t\n1,5\n1,9\n2,5\n2,9\n1,5\n1,9\n").lorries == 3


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("vehicle,axle,load_kg\n", {}, "holds no axles"),
        ("1,1,5000\n1,2,9000\n", {}, "no heading"),
        (CLEAN, {"columns": ["mass"]}, "no heading names 'mass'"),
        (CLEAN.replace("_kg", ""), {}, "no known unit"),
        (CLEAN, {"unit": "t"}, "in kg and in t"),
        (CLEAN, {"unit": "stone"}, "choose kN"),
        (CLEAN.replace("_kg", "_kn"), {}, "line 2: '5000' is 5,000 kN"),
        (CLEAN.replace("000", "").replace("9500", "9"), {}, "3.5 t"),
        (CLEAN.replace("9500", "-9500"), {}, "line 3"),
        (CLEAN.replace("9500", "1e999"), {}, "line 3"),
        (CLEAN.replace("9500", "heavy"), {}, "line 3: 'heavy' is not a number"),
        (CLEAN.replace("9500", "9,500"), {}, "line 3: this row has 4 cells"),
        (CLEAN.replace("9500", ""), {}, "1 of 2 vehicles lack"),
        (CLEAN + "3,", {}, "line 7"),
        (CLEAN, {"lorries": 2}, "Leave out --lorries"),
        ("vehicle;load_t\n1;5,5\n1;9.5\n", {}, "different decimal marks"),
        ("vehicle;load_t\n1;5,5\n1;9,5\n", {"reading": ReadOptions(decimal=".")}, "'5,5'"),
        ("vehicle,weight_t\n1,40\n2,18\n", {}, "2 of 2 vehicles lack"),
        ("load_kn,load_kg\n49,5000\n", {}, "could each be"),
        ("load_kn,count\n50,20\n", {}, "--lorries"),
        ("load_kn,count\n50,-20\n", {"lorries": 5}, "line 2"),
        ("load_kn,count\n50,0\n", {"lorries": 5}, "0 axles for each lorry"),
        ("load_kg,count\n50,20\n", {"lorries": 5}, "median axle"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_the_real_lorries_do_0_1625_of_flm2ejs_damage(reference_data):
    weighing = read_axle_table(reference_data / "real/wim/axles.csv", TableOptions())
    found = compare_with_flm2ej(weighing, 2)
    assert (found.lorries, found.axles) == (5000, 20_689)
    assert found.damage_ratio == pytest.approx(0.1625, abs=5e-5)
    exact, classed = (
        baseline(Curve(71, 1.15), from_stress_per_kn(0.4, None, ""), own_spectrum(axles), Rebound())
        for axles in (weighing.axles, found.classes)
    )
    assert classed.damage_per_year == pytest.approx(exact.damage_per_year, rel=0.01)
