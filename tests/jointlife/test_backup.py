import gzip
import hashlib
import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import zstandard

from jointlife.backup import container
from lifecycle import retention
from lifecycle.view import SiteCache, View
from model.errors import InputError, ServiceError
from store import catalogue, copies, schema
from store.database import Database
from tests import servers
from tests.invoking import invoke
from tests.lifecycle import aged
from tests.pipeline import JOINT_SITE, MONDAY_US, fleet, load, put, stored, waves
from tests.released.releases import FIRST, lay_down, record_of, rows_of

AS_OF = "--as-of", "2026-03-20"


def run(url, *words):
    return invoke(*words, "--database-url", url, "--json")


def contents(url):
    with psycopg.connect(url) as connection:
        names = catalogue.tables(connection).keys() - {"schema_migration", "ingest_lease", "part"}
        return {name: rows_of(connection, name) for name in names}, catalogue.counters(connection)


def sql(url, statement):
    with psycopg.connect(url) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture(scope="module")
def released(embedded_server, tmp_path_factory):
    """A backup of a simulated store at schema 6, with rows in every table."""
    path = tmp_path_factory.mktemp("backup") / "released.backup"
    with servers.fresh_database(embedded_server) as url:
        lay_down(url)
        run(url, "backup", path)
        assert sql(url, "SELECT max(version) FROM schema_migration") == [(6,)]
    return path


@pytest.fixture
def empty(embedded_server):
    with servers.fresh_database(embedded_server) as url:
        yield url


def rewritten(source, target, change):
    """With right checksums, after `change(manifest, its tables by name, their bytes by name)`."""
    with zipfile.ZipFile(source) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        members = {each["name"]: each["member"] for each in manifest["tables"]}
        unpacked = {
            name: zstandard.ZstdDecompressor().decompressobj().decompress(archive.read(member))
            for name, member in members.items()
        }
    tables = {each["name"]: each for each in manifest["tables"]}
    change(manifest, tables, unpacked)
    with zipfile.ZipFile(target, "w") as archive:
        for name, member in members.items():
            archive.writestr(member, packed := zstandard.compress(unpacked[name]))
            tables[name]["sha256"] = hashlib.sha256(packed).hexdigest()
        archive.writestr("manifest.json", json.dumps(manifest))
    return target


def test_an_older_store_goes_to_timescaledb_and_back_and_work_goes_on(
    released, timescaledb_server, embedded_server, tmp_path
):
    with (
        servers.fresh_database(timescaledb_server, migrated=True) as production,
        servers.fresh_database(embedded_server) as back,
        servers.fresh_database(embedded_server) as upgraded,
    ):
        lay_down(upgraded)
        with Database(upgraded):
            expected = contents(upgraded)
        restored = run(production, "restore", released)
        assert (restored["schema_version"], restored["warnings"]) == (6, [])
        assert restored["rows"]["frame"] == len(record_of(FIRST)["tables"]["frame"]["rows"])
        assert contents(production) == expected
        assert sql(production, "SELECT count(*) FROM ONLY frame") == [(0,)]
        assert sql(production, "SELECT count(*) > 1 FROM show_chunks('frame')") == [(True,)]

        second = run(production, "backup", tmp_path)
        assert second["schema_version"] == len(schema.migrations())
        run(back, "restore", second["file"])
        assert contents(back) == expected

        for command in ("status", "plan"):
            assert run(production, command, *AS_OF) == run(upgraded, command, *AS_OF)
        alarms = [run(url, "alarms")["alarms"] for url in (upgraded, production)]
        assert {a["id"]: a["kind"] for a in alarms[0]} == {a["id"]: a["kind"] for a in alarms[1]}
        assert "overloaded-axle" in {alarm["kind"] for alarm in alarms[1]}

        run(production, "record", "inspection", "joint", "--date", "2026-03-06", "--score", "2")
        assert sql(production, "SELECT max(id) FROM log_entry") == [(5,)]
        with pytest.raises(psycopg.errors.RestrictViolation):
            sql(production, "DELETE FROM log_entry")
        with Database(production) as database:
            samples = len(stored(database)[0])
            put(database, waves(MONDAY_US, 2))
            joint = next(asset for asset in fleet(database).assets if asset.id == "joint")
            assert joint.details[0].samples == samples + 200


def test_a_data_folder_is_made_for_a_whole_file_and_backs_up_the_same(released, tmp_path):
    folder, cut = tmp_path / "data", tmp_path / "cut.backup"
    cut.write_bytes(released.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        invoke("restore", cut, "--data-dir", folder)
    with pytest.raises(InputError, match="there is no store here"):
        invoke("backup", tmp_path / "none.backup", "--data-dir", folder)
    assert [path.name for path in tmp_path.iterdir()] == ["cut.backup"]

    before = invoke("restore", released, "--data-dir", folder, "--json")["rows"]
    after = invoke("backup", cut, "--overwrite", "--data-dir", folder, "--json")["rows"]
    assert {name: after[name] for name in before} == before
    assert cut.stat().st_mode & 0o777 == 0o600
    with pytest.raises(InputError, match="it exists"):
        invoke("backup", cut, "--data-dir", folder)
    with pytest.raises(InputError, match="there is no such folder"):
        invoke("backup", f"{tmp_path}/backups/", "--data-dir", folder)
    with pytest.raises(InputError, match="cannot write it: File name too long"):
        invoke("backup", tmp_path / ("long" * 70), "--data-dir", folder)


@pytest.mark.parametrize("database_url", ["timescaledb"], indirect=True)
def test_it_holds_one_instant_while_ingest_and_retention_go_on(
    database, database_url, empty, tmp_path, monkeypatch
):
    aged.aged(database, 4)
    before, copy = contents(database_url)[0], copies.Snapshot.copy

    def meanwhile():
        put(database, waves(MONDAY_US, 1, name="CB2"))
        assert retention.apply(database).sealed_windows

    def interrupted(store, table, write):
        if table == next(iter(store.tables)):
            with ThreadPoolExecutor(1) as pool:
                pool.submit(meanwhile).result()
        return copy(store, table, write)

    monkeypatch.setattr(copies.Snapshot, "copy", interrupted)
    run(empty, "restore", run(database_url, "backup", tmp_path)["file"])
    assert contents(empty)[0] == before != contents(database_url)[0]


def test_a_backup_that_fails_leaves_the_earlier_file(released, empty, tmp_path, monkeypatch):
    path = tmp_path / "store.backup"
    path.write_bytes(b"earlier")
    with pytest.raises(InputError, match="holds no store"):
        run(empty, "backup", path, "--overwrite")
    run(empty, "restore", released)
    add = container.Writer.add

    def disk_full(writer, name, columns, copy):
        def write(_):
            raise OSError(28, "No space left on device")

        return copy(write) if name == "frame" else add(writer, name, columns, copy)

    monkeypatch.setattr(container.Writer, "add", disk_full)
    with pytest.raises(InputError, match=r"store\.backup: cannot write it: No space left"):
        run(empty, "backup", path, "--overwrite")
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"earlier")]


def test_a_store_that_holds_anything_is_refused_and_left_alone(released, empty):
    with Database(empty) as database:
        put(database, waves(MONDAY_US, 1))  # With no site, into the quarantine.
        before = contents(empty)
        with pytest.raises(InputError, match="not empty: it has rows in quarantine"):
            run(empty, "restore", released)
        assert contents(empty) == before


def test_a_cut_or_a_changed_byte_is_found_wherever_it_changes_the_content(released, tmp_path):
    whole, path = released.read_bytes(), tmp_path / "damaged.backup"

    def content():
        with container.Reader(path) as reader:
            reader.verify(lambda done, total: None)
            return reader.manifest

    path.write_bytes(whole)
    expected = content()
    places = [*range(0, len(whole), 2503), *range(len(whole) - 5000, len(whole), 37)]
    harmless = 0
    for place in places:
        path.write_bytes(whole[:place])
        with pytest.raises(InputError, match=r"damaged\.backup: it is"):
            content()
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x0C]) + whole[place + 1 :])
        try:
            assert content() == expected
            harmless += 1  # Such as a date in the zip's index.
        except InputError:
            pass
    assert harmless < len(places) / 3


def test_a_file_as_people_pass_it_on_is_read_or_told_for_what_it_is(released, tmp_path):
    whole, path = released.read_bytes(), tmp_path / "passed on.zip"

    def zipped(members):
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return packed.getvalue()

    with zipfile.ZipFile(released) as archive:
        members = {name: archive.read(name) for name in reversed(archive.namelist())}
    for content in (zipped({".DS_Store": b""} | members), whole + bytes(512)):
        path.write_bytes(content)
        assert invoke("restore", path, "--check", "--json")["schema_version"] == 6
    for content, message in (
        (b"", "it is empty"),
        (gzip.compress(whole), "packed with gzip"),
        (zipped({"store.backup": whole}), "unpack it first"),
        (whole.replace(b"\n", b"\r\n"), "damaged"),
        (b"PGDMP" + bytes(99), "pg_restore"),
        (JOINT_SITE.encode(), "not a file that `jointlife backup` wrote"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            invoke("restore", path, "--check")


def test_a_file_that_does_not_fit_restores_nothing(released, embedded_server, tmp_path):
    injected = 'x"); CREATE TABLE intruder (); --'
    cases = {
        "schema version 99.*Upgrade": lambda m, t, u: m.update(schema_version=99),
        "backup format 2.*Upgrade": lambda m, t, u: m.update(format_version=2),
        "no valid counters": lambda m, t, u: m["counters"].update(mute_id_seq=injected),
        "'job' is not that of": lambda m, t, u: t["job"]["columns"][0].__setitem__(0, injected),
        "'vehicle' has .* rows, where it states 1": lambda m, t, u: t["vehicle"].update(rows=1),
        "'vehicle' cannot be loaded": lambda m, t, u: u.update(vehicle=u["vehicle"][:-9]),
        "'lane_id_seq' cannot be set": lambda m, t, u: m["counters"].update(lane_id_seq=2**40),
    }
    with servers.fresh_database(embedded_server, migrated=True) as url:
        before = contents(url)
        for message, change in cases.items():
            with pytest.raises(InputError, match=rf"changed\.backup: .*{message}"):
                run(url, "restore", rewritten(released, tmp_path / "changed.backup", change))
        assert contents(url) == before


def test_a_table_of_the_owner_is_backed_up_but_neither_made_nor_dropped(
    released, empty, embedded_server, tmp_path
):
    sql(empty, 'CREATE TABLE "my notes" (id serial, note text); INSERT INTO "my notes" VALUES (7)')
    run(empty, "restore", released)
    written = run(empty, "backup", tmp_path)
    assert written["rows"]["my notes"] == 1
    with servers.fresh_database(embedded_server) as other:
        assert "my notes" in run(other, "restore", written["file"])["warnings"][0]
    sql(empty, "INSERT INTO schema_migration VALUES (99)")
    with pytest.raises(ServiceError, match=r"schema version 99.*Upgrade"):
        run(empty, "backup", tmp_path / "newer.backup")


def test_a_running_reader_sees_the_restored_store_though_its_numbers_are_the_same(
    empty, embedded_server, tmp_path
):
    def fill(url, database, day, installed):
        load(database, JOINT_SITE.replace("2020-01-01", installed))
        run(url, "record", "inspection", "joint", "--date", day, "--score", "2")

    def seen(database):
        with database.snapshot() as connection:
            view = View.open(connection, cache=cache)
            days = [str(entry.day) for entry in view.logbook.of("joint")]
            kept = view.remembered("days", None, lambda: days)
            return str(view.site.asset[0].installed), days, kept

    cache = SiteCache()
    with servers.fresh_database(embedded_server, migrated=True) as url, Database(url) as database:
        fill(url, database, "2024-05-01", "2019-01-01")
        file = run(url, "backup", tmp_path)["file"]
    with Database(empty) as database:
        fill(empty, database, "2023-02-01", "2021-01-01")
        assert seen(database) == ("2021-01-01", ["2023-02-01"], ["2023-02-01"])
        sql(empty, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        run(empty, "restore", file)
        assert seen(database) == ("2019-01-01", ["2024-05-01"], ["2024-05-01"])
