"""Has a running Mosquitto follow an enrolment or revocation, and checks that it does."""

import secrets
import signal
import time
from contextlib import suppress
from dataclasses import replace

import psutil

from jointlife.access import mosquitto
from jointlife.access.keys import Keys
from jointlife.access.mosquitto import Layout, Written
from model.broker import Broker
from model.link import new_client
from store.database import Database


def follow(database: Database, keys: Keys) -> bool | None:
    """Writes the files again where `jointlife mosquitto` last did. As `reload`, or else None."""
    if (last := mosquitto.last_written(keys)) is None:
        return None
    folder, layout = last
    return reload(mosquitto.write(database, keys, folder, layout), layout)


def reload(written: Written, layout: Layout, within_s: float = 20.0) -> bool | None:
    """Whether Mosquitto follows the written files. None if it does not run."""
    broker = replace(Broker.from_url(written.broker_url), username=written.witness)
    signalled = _signal(layout)
    deadline = time.monotonic() + within_s
    while not (admitted := _admits(broker)) and signalled and time.monotonic() < deadline:
        time.sleep(0.1)
    # A reload ends connections whose password is gone, but not those with a revoked certificate.
    # MQTT ends a connection when another comes with its client id, which here is its user's name.
    for username in written.shut_out if admitted else ():
        _admits(broker, username)
    return bool(admitted) if signalled else admitted


def _signal(layout: Layout) -> bool:
    """False for one in a container, on another machine or of another user."""
    with suppress(OSError, ValueError, OverflowError, psutil.Error):
        process = psutil.Process(int((layout.queue / mosquitto.PID_FILE).read_text()))
        if process.name() == "mosquitto":  # The file outlasts a crash, and its number is reused.
            process.send_signal(signal.SIGHUP)
            return True
    return False


def _admits(broker: Broker, client_id: str = "") -> bool | None:
    """None if nothing listens there."""
    answers: list[bool] = []
    client = new_client(broker, client_id or f"jointlife-{secrets.token_hex(6)}")
    client.on_connect = lambda _, __, ___, reason, ____: answers.append(not reason.is_failure)
    try:
        client.connect(broker.host, broker.port)
    except OSError as error:
        return None if isinstance(error, ConnectionRefusedError) else False
    deadline = time.monotonic() + 10
    while not answers and time.monotonic() < deadline and not client.loop(0.1):
        pass
    client.disconnect()
    return any(answers)
