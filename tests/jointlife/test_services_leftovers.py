import os
import shutil

from jointlife.services import embedded
from model.broker import Broker
from model.link import new_client
from tests.pipeline import eventually

FRAME_BYTES = 100_000


def connected(url, client_id, topic, clean=True):
    """The client, and the list that its messages go to."""
    broker, heard, granted = Broker.from_url(url), [], []
    client = new_client(broker, client_id, clean_session=clean)
    client.on_message = lambda _, __, message: heard.append(message.payload)
    client.on_subscribe = lambda *_: granted.append(True)
    client.connect(broker.host, broker.port)
    client.subscribe(topic, 1)
    client.loop_start()
    eventually(lambda: granted)
    return client, heard


def close(*clients):
    for client in clients:
        client.disconnect()
        client.loop_stop()


def queued_bytes(folder):
    return sum(block.stat().st_size for block in folder.rglob("*.blk"))


def test_after_a_crash_the_broker_keeps_messages_for_lasting_sessions_alone(tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    with embedded(before, database=False) as first:
        close(connected(first.broker_url, "lasting", "json", clean=False)[0])
        ingest, _ = connected(first.broker_url, "ingest", "frames")
        agent, _ = connected(first.broker_url, "agent", "receipts")
        agent.publish("json", b"waiting", 1).wait_for_publish(60)
        eventually(lambda: any(b"waiting" in each.read_bytes() for each in before.rglob("*.blk")))
        shutil.copytree(before / "broker", after / "broker")  # As a power cut leaves it.
        close(ingest, agent)
    with embedded(after, database=False) as second:
        agent, receipts = connected(second.broker_url, "agent", "receipts")
        for _ in range(20):
            agent.publish("frames", os.urandom(FRAME_BYTES), 1).wait_for_publish(60)
        agent.publish("receipts", b"stored", 1)
        lasting, readings = connected(second.broker_url, "lasting", "json", clean=False)
        eventually(lambda: (receipts, readings) == ([b"stored"], [b"waiting"]))
        close(agent, lasting)
    assert queued_bytes(after) < 3 * FRAME_BYTES
