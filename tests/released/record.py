"""Records a release for these tests: its interface, a store that it wrote, and what it printed.

Run it once, in a checkout of the release, and never again for that release:

    PYTHONPATH=. python tests/released/record.py tests/released/COMMIT
"""

import gzip
import hashlib
import json
import sys
import tempfile
from contextlib import chdir
from datetime import date
from pathlib import Path

import interface
import numpy as np
from PIL import Image

from edge.simulator import Joint, Traffic, climate, simulate
from ingest.intake import Intake
from jointlife.services import embedded
from lifecycle.alarms.replayed import as_history
from lifecycle.rollups import roll_up
from lifecycle.schedule import Runner, standard_jobs
from model import wire
from model.clock import DAY_US, HOUR_US, SECOND_US, now_us
from model.frame import Column, Frame
from model.heartbeat import Heartbeat, Report
from store import loggers, notices, rollovers, schema
from store.database import Database
from tests.invoking import invoke
from tests.pipeline import MONDAY_US, fleet, put

AS_OF = "--as-of 2026-03-20"
WORK = [
    "record inspection joint --date 2026-03-03 --score 3 --gap 62 --photo seal.png",
    "record correction 1 --gap 26 --reason swapped",
    "record replacement joint bars --date 2026-03-05",
    "alarms mute --asset bearing --from 2027-03-10T22:00 --hours 5",
    "enrol north --host monitor.example.org --keys-dir keys",
]
FIGURES = [f"{words} {AS_OF}" for words in ("status", "plan", "upkeep joint", "log")]
KEYS_ONLY = ["loggers", "alarms", "credentials", "quarantine list"]
"""What these print may depend on the day."""


def fill(database, run):
    joint, traffic = Joint(rate_hz=1000), Traffic(8e6, pattern=False, seed=1)
    run("status --site site.toml")
    put(database, climate(joint, MONDAY_US, MONDAY_US + 12 * HOUR_US, 600))
    intake = Intake(database)
    for step in range(40):
        reading = {"time": f"2026-03-02T{step // 6:02}:{step % 6}0:00Z"}
        reading["values"] = {"slide": round(5 * np.sin(step / 4), 2)}
        intake.take("pier", json.dumps(reading).encode(), "json")
    intake.take("north", b"\xff not a frame")
    intake.take("north", Heartbeat("session", 1, "simulated").encode(), "heartbeat")
    intake.take("north", Report("gap", "A simulated gap.", samples=5).encode(), "reports")
    # The last of these is left without its roll-up, and each crosses the edge of a window.
    for start_us in (MONDAY_US + 10 * HOUR_US, MONDAY_US + 9 * DAY_US):
        roll_up(database)
        period = start_us - 5 * SECOND_US, start_us + 5 * SECOND_US
        put(database, *simulate(joint, traffic, *period).frame.cut(SECOND_US))
        fleet(database)
    Image.new("RGB", (8, 8), "grey").save("seal.png")
    for words in WORK:
        run(words)
    with as_history(database) as history:
        history.redoing("pier", None, None)
    for job in standard_jobs(database):
        if job.name in ("forecasts", "alarms"):
            Runner(database, job).run()
    with database.transaction() as connection:
        rollovers.save(connection, "joint", date(2026, 3, 4), 1.25, 0.2, {"simulated": True})
        notices.add(connection, "duty", notices.Notice("warning", "Title", "A\nbody"), now_us())
        loggers.hold_session(connection, "mqtt://broker.example.org", "holder", 0)


def dump(connection):
    """As the text of COPY, with the tables in the order in which they were made."""
    tables = {}
    for name, columns in connection.execute(
        """SELECT relname::text, string_agg(attname, ', ' ORDER BY attnum)
           FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
           WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND NOT attisdropped
           AND attgenerated = '' GROUP BY c.oid ORDER BY c.oid"""
    ).fetchall():
        with connection.cursor().copy(f"COPY {name} ({columns}) TO STDOUT") as copy:
            tables[name] = {"columns": columns, "rows": [bytes(row).decode() for row in copy]}
        assert tables[name]["rows"], f"nothing fills {name}"
    counters = connection.execute("SELECT sequencename::text, last_value FROM pg_sequences")
    return {"tables": tables, "counters": dict(counters.fetchall())}


def a_frame():
    """Decimals, whole numbers with a hole, and values without a resolution, at uneven times."""
    index = np.arange(200)
    values = np.stack([np.round(np.sin(index) * 300, 1), index * -3.0, np.exp(index / 7)])
    values[1, 5:9] = np.nan
    columns = Column("CB1", "µm/m"), Column("count"), Column("één", "mm")
    times_us = MONDAY_US + index * 500 + index // 150 * 7001
    return {
        "hex": wire.encode(Frame(columns, 2000.0, times_us, values)).hex(),
        "columns": [[each.name, each.unit] for each in columns],
        "rate_hz": 2000.0,
        "times_us": times_us.tolist(),
        "values": values.tolist(),
    }


def main(out):
    site = Path(__file__).with_name("site.toml").read_text("utf-8")
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        embedded(Path(folder, "data"), broker=False) as own,
        Database(own.database_url) as database,
    ):

        def run(words):
            return invoke(*words.split(), "--database-url", own.database_url)

        Path("site.toml").write_text(site, "utf-8")
        fill(database, run)
        figures = {words: run(f"{words} --json") for words in FIGURES}
        keys = {words: run(f"{words} --json") for words in KEYS_ONLY}
        with database.snapshot() as connection:
            store = dump(connection)
    record = {
        "migrations": [hashlib.sha256(step.encode()).hexdigest() for step in schema.migrations()],
        "hypertables": schema._HYPERTABLES,
        **store,
        "site": site,
        "figures": figures,
        "keys": keys,
        "frame": a_frame(),
    }
    text = json.dumps(record).replace(folder, "/srv/jointlife")
    out.mkdir()
    (out / "record.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    (out / "interface.txt").write_text(interface.to_text(interface.lines()), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
