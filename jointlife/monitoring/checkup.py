"""Checks the whole service from outside. It starts nothing, and writes nothing."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from jointlife.services.folder import DataFolder, explained, has_store
from jointlife.services.locks import held_text
from jointlife.stores import Location
from lifecycle.operation import PARTS, Check, Operation
from model.broker import Broker
from model.errors import InputError, ServiceError
from model.link import Link
from model.mqtt import receipts_topic
from store import schema
from store.connection import address_of
from store.line import Line


def checkup(location: Location, timeout_s: float) -> list[Check]:
    folder = location.data_dir
    database_url = location.database_url or _embedded(folder, "database")
    broker_url = location.broker_url or _embedded(folder, "broker")
    tries: dict[str, tuple[str, Callable[[], list[Check]]]] = {}
    found = {name: Check(name, None, "Not tried, for want of the database.") for name in PARTS}
    if database_url:
        tries["database"] = address_of(database_url), lambda: _store(database_url, timeout_s)
    else:
        assert folder is not None
        cause = "Nothing runs on" if has_store(folder) else "There is no store in"
        found["database"] = Check("database", False, f"{cause} the data folder {folder}.")
    if broker_url:
        broker = Broker.from_url(broker_url)
        broker.ssl_context()  # A file that cannot be read is bad input, and no outage.
        tries["broker"] = str(broker), lambda: _broker(broker)
    else:
        detail = "Not tried, for want of its address. Ingest's check covers its own connection."
        found["broker"] = Check("broker", None, detail)
    found |= {check.name: check for check in _side_by_side(tries, timeout_s)}
    return [found[name] for name in ("database", "broker", *PARTS)]


def _embedded(folder: Path | None, service: str) -> str | None:
    if folder is None:
        return None
    with explained(folder):
        return held_text(DataFolder(folder).run / f"{service}.address")


def _side_by_side(
    tries: dict[str, tuple[str, Callable[[], list[Check]]]], timeout_s: float
) -> list[Check]:
    """A server that has frozen would outlast every timeout of its client."""
    answers = {
        name: [Check(name, False, f"No answer within {timeout_s:g} s from {address}.")]
        for name, (address, _) in tries.items()
    }

    def attempt(name: str) -> None:
        try:
            answers[name] = tries[name][1]()
        except (ServiceError, InputError) as error:
            answers[name] = [Check.failed(name, str(error))]

    deadline = time.monotonic() + timeout_s
    threads = [threading.Thread(target=attempt, args=[name], daemon=True) for name in tries]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return [check for checks in list(answers.values()) for check in checks]


def _store(url: str, timeout_s: float) -> list[Check]:
    with closing(Line(url, math.ceil(timeout_s))) as line, line.transaction() as connection:
        held, known = schema.version(connection), len(schema.migrations())
        if held == 0:
            raise ServiceError(f"jointlife has never run on the database {address_of(url)}")
        if held != known:
            raise ServiceError(
                f"the database has schema version {held}, and this jointlife checks version {known}"
            )
        answers = Check("database", True, f"It answers: {address_of(url)}.")
        return [answers, *Operation.read(connection).checks()]


def _broker(broker: Broker) -> list[Check]:
    """Its subscription is to a logger that does not exist, so it takes no message from ingest."""
    with Link(broker, receipts_topic(f"health-{secrets.token_hex(8)}"), lambda *_: None):
        return [Check("broker", True, f"It answers: {broker}.")]
