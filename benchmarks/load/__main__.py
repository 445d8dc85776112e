"""Runs the service under the load of simulated joints, each with 5 channels at 2 kHz.

Exits with 1 if a sample is lost or doubled. For Linux.
"""

import argparse
import resource
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg

from benchmarks.load import fleet, report, results, run, usage, writes
from benchmarks.load.sender import Sender
from benchmarks.load.service import running
from jointlife.services.folder import DataFolder
from jointlife.services.signals import unwinding
from jointlife.stores import Location, open_services
from store import sites


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.load",
        description=__doc__,
        epilog="Example: python -m benchmarks.load --joints 200 --minutes 10",
    )
    add = parser.add_argument
    add("--joints", type=int, default=200)
    add("--minutes", type=float, default=10)
    add("--ingests", type=int, default=1, help="how many ingest processes")
    add("--process", default="", metavar="FLAGS", help="for `process`, as --process='--workers 2'")
    add("--ingest-only", action="store_true", help="no processing and no timed jobs")
    add("--ceiling", action="store_true", help="ingest only, with the minutes sent as a backlog")
    add("--database-url", help="an empty database, in place of the embedded one")
    add("--broker-url", help="a broker that serves nothing else, in place of the embedded one")
    add("--folder", type=Path, help="where to put the temporary data folder")
    chosen = parser.parse_args()
    if min(chosen.joints, chosen.ingests, round(chosen.minutes * 60)) < 1:
        parser.error("--joints, --ingests and --minutes must be above 0")
    return chosen


def main(chosen: argparse.Namespace, stack: ExitStack) -> bool:
    length_s, now_s = round(chosen.minutes * 60), int(time.time())
    names = fleet.logger_ids(chosen.joints)
    commands = [["ingest"]] * chosen.ingests
    if processed := not (chosen.ingest_only or chosen.ceiling):
        commands += [["process", *chosen.process.split()], ["schedule"]]
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=chosen.folder)))
    location = Location(folder, chosen.database_url, chosen.broker_url)
    services = stack.enter_context(open_services(location, broker=True))
    with services.database.transaction() as connection:
        if sites.load(connection).logger:
            raise SystemExit("This database is in use. Give an empty one.")
        sites.save(connection, fleet.site(chosen.joints), "load test")
        connection.execute("SELECT pg_stat_force_next_flush()")  # Or they would count later.
    connection = stack.enter_context(psycopg.connect(services.database_url, autocommit=True))
    connection.prepare_threshold = None
    channels = chosen.joints * len(fleet.UNITS)
    print(f"{chosen.joints:,} simulated joints: {channels:,} channels at 2 kHz for {length_s} s")
    print(f"Parts: {', '.join(map(' '.join, commands))}", flush=True)

    with running(services, commands, folder) as service:
        sender = stack.enter_context(closing(Sender(services.broker, names)))
        trial = run.Run(service, sender, connection, names, DataFolder(folder).queue)
        trial.warm_up(now_s - length_s)
        before, disk_before = writes.read(connection), usage.disk_bytes()
        recordings, seconds = run.backlog(length_s, now_s) if chosen.ceiling else run.live(length_s)
        watched, awaited = trial.send(recordings, seconds)
    # A connection hands in its statistics when it ends.
    made = writes.read(connection).since(before)
    disk_bytes = usage.disk_bytes() - disk_before

    whole = report.samples(sender.sent, results.counts(connection, seconds.start), processed)
    if awaited:
        report.delays(awaited)
    report.usage(watched.readings, sender.sent.frames, watched.cpu_s)
    queue_bytes = None if chosen.broker_url else watched.queue_bytes
    report.writes(sender.sent, made, queue_bytes, disk_bytes)
    if complaints := service.complaints():
        print(
            f"\nThe logs hold {len(complaints):,} warnings and errors:", *complaints[:10], sep="\n"
        )
    return whole


if __name__ == "__main__":
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # A connection a joint.
    with unwinding(), ExitStack() as resources:
        sound = main(arguments(), resources)
    sys.exit(0 if sound else 1)
