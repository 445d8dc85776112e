"""What was stored with a release opens whole. The data are simulated."""

import hashlib
import math

import pytest

from store import schema
from store.database import Database
from tests.invoking import invoke
from tests.pipeline import MONDAY_US, fleet, put, stored, waves
from tests.released.releases import FOLDERS, lay_down, record_of, rows_of

pytestmark = pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)


def differences(then, now, path=""):
    """Keys may have been added, and sentences reworded."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{path}.{key} is gone"
            elif key not in ("notes", "warnings"):
                yield from differences(value, now[key], f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}[{place}]")
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=1e-6):
            yield f"{path} was {then} and is {now}"
    elif then != now and not (isinstance(now, str) and str(then).endswith(".")):
        yield f"{path} was {then!r:.80} and is {now!r:.80}"


def keys(printed, path=""):
    if isinstance(printed, dict):
        inner = (keys(value, f"{path}.{key}") for key, value in printed.items())
        return {f"{path}.{key}" for key in printed}.union(*inner)
    members = printed if isinstance(printed, list) else ()
    return set().union(*(keys(each, path) for each in members))


def test_its_migrations_are_unchanged(release):
    digests = record_of(release)["migrations"]
    steps = schema.migrations()[: len(digests)]
    assert [hashlib.sha256(step.encode()).hexdigest() for step in steps] == digests


def test_its_store_keeps_every_row_prints_the_same_and_goes_on(release, database_url):
    record = record_of(release)
    lay_down(database_url, release)
    with Database(database_url) as database:
        with database.snapshot() as connection:
            assert schema.version(connection) == len(schema.migrations())
            for name, table in record["tables"].items():
                if name != "schema_migration":
                    assert rows_of(connection, name, table["columns"]) == sorted(table["rows"])

        def run(words):
            return invoke(*words.split(), "--database-url", database_url, "--json")

        for words, printed in record["figures"].items():
            assert list(differences(printed, run(words), words)) == []
        for words, printed in record["keys"].items():
            assert keys(printed) - keys(run(words)) == set()

        samples = len(stored(database)[0])
        put(database, waves(MONDAY_US, 2))
        joint = next(asset for asset in fleet(database).assets if asset.id == "joint")
        assert joint.details[0].samples == samples + 200
