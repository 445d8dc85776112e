import gzip
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

from edge.readers import ReadOptions, open_recordings
from model.errors import InputError
from tests.edge.reading import read, timed, zipped

LONG = timed((k / 1000 for k in range(250_000)), "time_s").encode()


def day(number):
    return timed(f"2024-01-{number:02} 10:00:0{second}" for second in range(3))


PACKINGS = {
    "plain": lambda content: content,
    "gzip": lambda content: gzip.compress(content, 1),
    "two gzip streams": lambda x: gzip.compress(x[:999], 1) + gzip.compress(x[999:], 1),
    "zip": lambda content: zipped({"misnamed.csv.zip": content}),
    "gzip in zip": lambda content: zipped({"a.gz": gzip.compress(content, 1)}),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packing_is_known_by_content_and_progress_sums_to_the_size(tmp_path, packing):
    recording = read(tmp_path, PACKINGS[packing](LONG)).recording
    steps = []
    assert sum(map(len, recording.frames(steps.append))) == 250_000
    assert sum(steps) == recording.size_bytes
    assert len(steps) > 1
    assert min(steps) >= 0


def test_members_come_in_time_order_without_litter_or_notes(tmp_path):
    path = tmp_path / "week.zip"
    litter = {"__MACOSX/._a.csv": b"\0\5\26\7", ".DS_Store": b"\0\0\0\1Bud1", "old/": b""}
    notes = {"README.txt": "Recorded on 3 days in 2024.\nGauge 2 is loose.\n"}
    path.write_bytes(zipped({"a.csv": day(20), **litter, "b.csv": day(3), **notes}))
    first, second = open_recordings(path)
    assert (first.name, second.name) == (f"{path}/b.csv", f"{path}/a.csv")
    assert sum("left out" in warning for warning in first.warnings) == 1
    assert "README.txt" in first.warnings[-1]


def test_a_member_that_cannot_be_read_is_not_skipped(tmp_path):
    with pytest.raises(InputError, match=r"b\.csv: it has no time column"):
        read(tmp_path, zipped({"a.csv": day(1), "b.csv": "a\n1.5\n0.5\n"}))


@pytest.mark.parametrize("packing", ["gzip", "zip"])
def test_a_truncated_or_damaged_archive_is_refused(tmp_path, packing):
    packed = PACKINGS[packing](LONG)
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, packed[: len(packed) * 3 // 4])
    crc_at = len(packed) - 8 if packing == "gzip" else packed.rindex(b"PK\1\2") + 16
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, packed[:crc_at] + b"\0\0" + packed[crc_at + 2 :])


def test_an_encrypted_member_is_refused(tmp_path):
    packed = bytearray(zipped({"a.csv": day(1)}))
    packed[packed.rindex(b"PK\1\2") + 8] |= 1
    with pytest.raises(InputError, match=r"a\.csv: the file is encrypted"):
        read(tmp_path, bytes(packed))


@pytest.mark.parametrize("pack", [gzip.compress, PACKINGS["zip"]], ids=["gzip", "zip"])
def test_a_decompression_bomb_is_refused(tmp_path, pack):
    with pytest.raises(InputError, match="decompression bomb"):
        read(tmp_path, pack(b"0.0000000000000\n" * 2_500_000), rate_hz=100)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b'"TOB2","pier","CR5000"\r\n', "Campbell TOB2"),
        (gzip.compress(b'"TOB2","pier","CR5000"\r\n'), "Campbell TOB2"),
        (b"TDSh\x0e\0\0\0", "index of a TDMS file"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel 97"),
        (zipped({"META-INF/manifest.xml": "<a/>"}), "ODS"),
        (zipped({"[Content_Types].xml": "<Types/>"}), "XLSX"),
        (zipped({"inner.zip": zipped({"a.csv": day(1)})}), "archive inside an archive"),
        (zipped({"a.csv": day(1)}, zipfile.ZIP_BZIP2), "another method"),
        (zipped({}), "holds no files"),
    ],
    ids=range(11),
)
def test_other_formats_are_refused_by_name(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, content)


def test_a_folder_or_an_absent_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        open_recordings(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read: No such file"):
        open_recordings(tmp_path / "absent.csv")


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak_bytes(megabytes):
        path = tmp_path / "long.csv"
        path.write_bytes(b"a,b\n" + b"265.125,-263.75\n" * (megabytes << 16))
        (recording,) = open_recordings(path, ReadOptions(rate_hz=100))
        tracemalloc.start()
        assert sum(map(len, recording.frames())) == megabytes << 16
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(40) < 1.2 * peak_bytes(8)


def test_reading_loads_no_heavy_library(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(day(1))
    script = (
        "import sys, pathlib, edge.readers as readers\n"
        "list(readers.open_recordings(pathlib.Path(sys.argv[1]))[0].frames())\n"
        "print(*{'pandas', 'scipy', 'numba', 'psycopg', 'streamlit'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    assert done.stdout.strip() == b""
