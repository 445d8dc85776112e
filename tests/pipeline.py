"""Shortcuts for tests that put frames into a store and read figures out."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np

from ingest.intake import Intake
from lifecycle.status import fleet_status
from lifecycle.view import View
from model import wire
from model.clock import to_us
from model.frame import Column, Frame
from model.site import parse_site
from processing.worker import Worker
from store import frames, sites
from tests.ports import free_port

MONDAY_US = to_us(datetime(2026, 3, 2, tzinfo=UTC))

JOINT_SITE = """
[[bridge]]
id = "bridge"
[[asset]]
id = "joint"
bridge = "bridge"
type = "modular-joint"
installed = 2020-01-01
[[asset.lane]]
id = "slow"
logger = "north"
channels = ["CB1", "CB2", "CB3"]
spacing_m = 0.138
calibration = 0.345
[[logger]]
id = "north"
channel = [
  { name = "CB1", asset = "joint", unit = "microstrain", detail = 71 },
  { name = "CB2", asset = "joint", unit = "microstrain" },
  { name = "CB3", asset = "joint", unit = "microstrain" },
  { name = "gap", asset = "joint", unit = "mm" },
  { name = "temperature", asset = "joint", unit = "degC" },
]
"""


def load(database, text=JOINT_SITE, origin="site.toml"):
    with database.transaction() as connection:
        return sites.save(connection, parse_site(text, origin), origin)


def put(database, *pieces, logger="north"):
    intake = Intake(database)
    return [
        intake.take(logger, wire.encode(portion))
        for piece in pieces
        for portion in piece.portions()
    ]


def fleet(database, as_of=None):
    """After processing whatever waits."""
    Worker(database).drain()
    with database.snapshot() as connection:
        return fleet_status(View.open(connection, as_of))


def stored(database, channel="CB1", logger="north"):
    """Every stored sample of a channel, in time order."""
    with database.transaction() as connection:
        held = frames.between(connection, logger, -(2**61), 2**61, [channel])
    times_us = np.concatenate([frame.times_us for frame in held])
    values = np.concatenate([frame.values[frame.names.index(channel)] for frame in held])
    order = np.argsort(times_us)
    return times_us[order], values[order]


def waves(start_us, seconds, swing=200.0, name="CB1", rate_hz=100, unit=None):
    """One cycle a second with a range of `swing`, under a little noise."""
    index = np.arange(round(seconds * rate_hz))
    noise = np.random.default_rng(abs(start_us)).normal(0, 0.01, len(index))
    values = np.round(-swing / 2 * np.cos(2 * np.pi * index / rate_hz) + noise, 3)
    times_us = start_us + np.rint(index * 1e6 / rate_hz).astype(np.int64)
    return Frame((Column(name, unit),), float(rate_hz), times_us, values[None])


def write_csv(path, frame, zero_us):
    table = np.vstack([(frame.times_us - zero_us) / 1e6, frame.values]).T
    header = ",".join(["time_s", *frame.names])
    np.savetxt(path, table, fmt="%.10g", delimiter=",", header=header, comments="")
    return path


def command(*arguments):
    return [sys.executable, "-P", "-m", "jointlife", *map(str, arguments)]


def run(*arguments, status=0, **how):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, **how)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_json(*arguments, **how):
    return json.loads(run(*arguments, "--json", **how).stdout)


def eventually(check, within_s=120):
    deadline = time.monotonic() + within_s
    while not (result := check()):
        assert time.monotonic() < deadline, "it did not come about"
        time.sleep(0.1)
    return result


@contextmanager
def serving(*arguments, port=None):
    """A command with a dashboard. Yields its process and the address, once that answers."""
    process = subprocess.Popen(
        command(*arguments, "--port", port or free_port()),
        stdout=subprocess.PIPE,
        text=True,
    )
    with process:
        try:
            announcement = process.stdout.readline()
            assert "The dashboard is at" in announcement
            yield process, announcement.split()[-1]
        finally:
            process.terminate()
