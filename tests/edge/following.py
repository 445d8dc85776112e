"""A follower with a real broker, and a listener that answers in place of ingest."""

import os
import re
import socket
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.dating import Dating
from edge.follow.cursors import Rules
from edge.follow.service import Follower, Settings
from edge.readers import ReadOptions
from model import heartbeat, wire
from model.clock import now_us
from model.link import Link
from model.mqtt import AGENT_WRITES, Receipt, digest, logger_topic, receipts_topic
from tests.pipeline import MONDAY_US

HEADER = "time,a [mm],b [mm]\n"
STEP_US = 10_000


def rows(first, stop, start_us=MONDAY_US, step_us=STEP_US):
    """Channel a holds the number of its row, and b noise that packs badly."""
    numbers = np.arange(first, stop)
    stamps = np.datetime_as_string((start_us + numbers * step_us).astype("M8[us]"), "ms")
    noise = (numbers.astype(np.uint64) ** np.uint64(3) * np.uint64(2654435761)) % np.uint64(999983)
    return "".join(f"{t}Z,{n}.0,{b}.5\n" for t, n, b in zip(stamps, numbers, noise, strict=True))


def append(path, text):
    with path.open("ab") as file:
        file.write(text if isinstance(text, bytes) else text.encode())
    return path


def aged(path, seconds=4 * 3600):
    os.utime(path, (time.time() - seconds,) * 2)
    return path


def peak_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


class Cable:
    """A loopback relay to the broker that can be pulled out."""

    def __init__(self, broker):
        self._broker, self._sockets, self._sizes = broker, [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.broker = replace(broker, port=self._listener.getsockname()[1])
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                far = socket.create_connection((self._broker.host, self._broker.port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, target):
        with suppress(OSError), source:
            while data := source.recv(65536):
                self._sizes.append(len(data))
                target.sendall(data)

    @property
    def bytes_passed(self):
        return sum(self._sizes)

    def pull(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.pull()


class Server:
    def __init__(self, broker):
        self.broker = broker
        self.answering, self.unanswered = True, 0
        self.frames, self.reports, self.signs = [], [], []
        self._seen = set()
        topics = [f"{logger_topic('north')}/{leaf}" for leaf in AGENT_WRITES]
        self.link = Link(broker, topics, self._take)

    def _take(self, topic, payload):
        if topic.endswith("heartbeat"):
            self.signs.append(heartbeat.decode(payload))
        if not self.answering:
            self.unanswered += topic.endswith("frames")
            return
        if payload not in self._seen:
            self._seen.add(payload)
            if topic.endswith("frames"):
                self.frames.append(wire.decode(payload))
            elif topic.endswith("reports"):
                self.reports.append(heartbeat.decode(payload))
        times_us = (now_us(), now_us()) if topic.endswith("heartbeat") else ()
        receipt = Receipt(digest(payload), "stored", None, *times_us)
        self.link.publish(receipts_topic("north"), receipt.encode())

    @property
    def samples(self):
        return sum(frame.values.size for frame in list(self.frames))

    def numbers(self, name="a"):
        """In rising order, and twice if they came in two different frames."""
        held = [f.values[f.names.index(name)] for f in list(self.frames) if name in f.names]
        return sorted(np.concatenate([[], *held]).tolist())

    def said(self, kind):
        return [report for report in self.reports if report.kind == kind]


def settings(folder, broker, source=None, start="name", options=ReadOptions(), **others):  # noqa: B008
    rules = Rules(options, Dating.from_option(start, options.timezone))
    source = folder / "files" if source is None else source
    return Settings(source, "north", broker, folder / "spool", rules, **{"resend_s": 0.1, **others})


@contextmanager
def following(*arguments, **named):
    with Follower(settings(*arguments, **named)) as follower:
        yield follower


def until(follower, check, within_s=30):
    deadline = time.monotonic() + within_s
    while not check():
        assert time.monotonic() < deadline, "it did not come about"
        follower.turn(0.01)


def once(*arguments, **named):
    with following(*arguments, once=True, **named) as follower:
        follower.turn(0.01)
        until(follower, lambda: follower.finished)
    return follower


def has(server, count):
    return lambda: len(set(server.numbers())) >= count
