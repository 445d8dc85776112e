"""The long fault runs: many faults, a large backlog, and ingests that are broken on purpose.

python -m benchmarks.faults many --pair mosquitto --faults 117 --seed 1
python -m benchmarks.faults backlog --pair mosquitto --frames 12000
python -m benchmarks.faults broken

It exits with status 1 if a sound run differs from the undisturbed one, or a broken one does not.
"""

import argparse
import math
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pytest

from jointlife.services import embedded
from store.database import Database
from tests.faults.logger import Logger, samples_in
from tests.faults.rig import Rig
from tests.faults.trial import KINDS, SPOILS, Trial, schedule, undisturbed

SECONDS_A_FAULT = 12
BACKLOG_ROWS_A_FILE = 200
"""A file gives a frame at least, so small ones make a backlog of many messages."""
MOSQUITTO_DEFAULTS = "max_queued_messages 1000\npersistence false\n"

BROKEN = {
    # A failed commit would be no test: ingest waits for a database that is back within seconds.
    "sends receipts first, and commits with the next batch": """
from ingest.batches import Batches, Receipt
sound, held = Batches.commit, []
def commit(self, messages):
    list(sound(self, held))
    held[:] = messages
    return [(message, Receipt(message.digest, "stored")) for message in messages]
Batches.commit = commit
""",
    "stores a frame each time it comes": """
from ingest import samples
from store import frames
samples.sift = lambda piece, held: ([piece], None)
frames.meeting = lambda *_: {}
""",
    "does not redo axles when the joint's opening comes late": """
from store import marking
marking.mark_ending_in = lambda *_: None
""",
}


def compare(
    pair: str,
    seed: int,
    logger_in: Callable[[Path], Logger],
    strike: Callable[[Trial], None],
    patience_s: float = 180,
    **rig_options: object,
) -> list[str]:
    """Prints what happened, and returns the differences. Only then is the folder kept."""
    folder = Path(tempfile.mkdtemp(prefix="jointlife-faults-"))
    print(f"{pair}, seed {seed}, in {folder}", flush=True)
    logger = logger_in(folder / "files")
    with (
        embedded(folder / "undisturbed", broker=False) as endpoints,
        Database(endpoints.database_url) as database,
    ):
        expected = undisturbed(database, logger)
    with Rig(pair, folder, logger.folder, seed, **rig_options) as rig:
        began, trial = time.monotonic(), Trial(rig, logger, seed)
        strike(trial)
        outcome = trial.settle(patience_s)
        dropped = rig.logs().get("broker", "").count("messages are being dropped")
    differences = outcome.differences(expected, samples_in(logger.folder))
    line = rig.line
    print(
        f"  {trial.struck.total()} faults in {time.monotonic() - began:.0f} s:", dict(trial.struck)
    )
    for name, done in (("frames", line.frames.done), ("receipts", line.receipts.done)):
        print(f"  {name}:", {how: done[how] for how in ("seen", *SPOILS)})
    print(f"  {len(line.distinct_frames):,} distinct frames, up to {line.backlog_frames:,} waiting")
    if pair == "mosquitto":
        print(f"  Mosquitto's queue overflowed {dropped} times")
    for name, each in (("stored", outcome), ("undisturbed", expected)):
        print(
            f"  {name}: {each.sample_count:,} samples, {len(each.axles):,} axles, "
            f"{len(each.vehicles):,} vehicles, damage {each.damage['CB1'][1]!r}"
        )
    print(*(f"  DIFFERS: {each}" for each in differences), sep="\n", end="\n" * bool(differences))
    if not differences:
        print("  equal")
        shutil.rmtree(folder)
    return differences


def many(pair: str, faults: int, seed: int) -> bool:
    return not compare(
        pair,
        seed,
        lambda folder: Logger(folder, SECONDS_A_FAULT * max(faults, 10), seed),
        lambda trial: trial.run(schedule(faults, seed), overlap=0.3),
    )


def backlog(pair: str, frames: int, seed: int) -> bool:
    seconds = math.ceil(frames * BACKLOG_ROWS_A_FILE / 1000)
    return not compare(
        pair,
        seed,
        lambda folder: Logger(folder, seconds, seed, BACKLOG_ROWS_A_FILE),
        lambda trial: trial.drain_backlog(frames, schedule(len(KINDS), seed)),
        mosquitto_settings=MOSQUITTO_DEFAULTS,
    )


def broken(pair: str, seed: int) -> bool:
    kinds = ["ingest", "duplicate", "lose"] * 3
    caught = []
    for flaw, change in BROKEN.items():
        print(f"An ingest that {flaw}")
        program = f"{change}\nfrom jointlife.cli import main\nmain()"
        differences = compare(
            pair,
            seed,
            lambda folder: Logger(folder, 300, seed),
            lambda trial: trial.run(kinds),
            patience_s=60,
            ingest_command=[sys.executable, "-P", "-c", program, "ingest"],
        )
        caught.append(bool(differences))
    return all(caught)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("run", choices=["many", "backlog", "broken"])
    parser.add_argument("--pair", choices=["embedded", "mosquitto"], default="embedded")
    parser.add_argument("--faults", type=int, default=13 * len(KINDS), help="for many")
    parser.add_argument("--frames", type=int, default=12_000, help="for backlog")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    try:
        if given.run == "many":
            passed = many(given.pair, given.faults, given.seed)
        elif given.run == "backlog":
            passed = backlog(given.pair, given.frames, given.seed)
        else:
            passed = broken(given.pair, given.seed)
    except pytest.skip.Exception as missing:
        parser.error(str(missing))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
