import threading
from collections import Counter

from paho.mqtt.client import MQTTMessage

from ingest import waiting
from ingest.intake import Intake, Message
from ingest.service import Ingest
from ingest.session import LastingSession, message_from
from lifecycle import health
from model import activity, wire
from model.broker import Broker
from model.clock import SECOND_US
from model.errors import ServiceError
from model.heartbeat import Heartbeat
from model.link import Link, topic_of
from model.mqtt import Receipt
from store import ingests
from store.database import Database
from store.quarantine_room import Limits
from tests import servers
from tests.ingest.messages import counts, csijson, held, look, plain
from tests.pipeline import MONDAY_US, eventually, load, put, stored, waves

NORTH = "jointlife/v1/north"


def publish(link, leaf, payload):
    assert link.publish(f"{NORTH}/{leaf}", payload)
    eventually(lambda: not link.unacknowledged)


def test_json_outlasts_an_absent_ingest_and_a_failed_commit(backends, monkeypatch):
    broker, tried, receipts = Broker.from_url(backends.broker_url), threading.Event(), []

    def fail(*_):
        tried.set()
        raise ServiceError("the database is not available")

    with (
        Database(backends.database_url) as database,
        Link(broker, f"{NORTH}/receipts", lambda _, message: receipts.append(message)) as logger,
    ):
        with monkeypatch.context() as patch:
            patch.setattr(Intake, "commit", fail)
            with Ingest(database, broker):
                publish(logger, "json", plain("2026-03-02T00:00Z", 1 / 60, gap=0))
                assert tried.wait(60)
        publish(logger, "json", b"rubbish")
        rows = [(f"2026-03-02T00:0{minute}:00", minute) for minute in (1, 2, 3)]
        publish(logger, "cs/data/cr1000x/1234/Slow/cj", csijson(rows))
        with Ingest(database, broker):
            eventually(lambda: sum(counts(database).values()) == 3)
            load(database)
            eventually(lambda: sum(map(len, held(database))) == 4)
            assert stored(database, "gap")[1].tolist() == [0, 1, 2, 3]
            publish(logger, "heartbeat", Heartbeat("a", 1, "1.2.3").encode())
            assert Receipt.decode(eventually(lambda: receipts)[0]).arrived_us
            publish(logger, "cs/state/cr1000x/1234", b'{"state": "offline", "reason": "asleep"}')
            eventually(lambda: look(database, health.loggers)[0].state == "gone")


def test_one_ingest_at_a_time_holds_a_brokers_lasting_session(
    embedded_database, embedded_broker, mosquitto_broker
):
    broker = Broker.from_url(embedded_broker)
    first, second = (LastingSession(embedded_database, broker) for _ in range(2))
    assert (first.tend(), second.tend(), first.tend()) == (True, False, True)
    elsewhere = LastingSession(embedded_database, Broker.from_url(mosquitto_broker))
    assert elsewhere.tend()
    elsewhere.close()
    first.close()
    assert second.tend()
    second.close()


def test_a_restored_or_cloned_store_is_another_one_to_share_with(embedded_server):
    def identity(database):
        with database.transaction() as connection:
            return ingests.store_identity(connection)

    clones = [servers.fresh_database(embedded_server, migrated=True) for _ in range(2)]
    with clones[0] as url, clones[1] as other, Database(url) as one, Database(other) as clone:
        before = identity(one)
        assert identity(one) == before != identity(clone)
        with one.transaction() as connection:  # A restore makes the schema anew.
            connection.execute("UPDATE schema_migration SET applied_at = now()")
        assert identity(one) != before


def test_a_topic_that_is_not_utf_8_is_set_aside_like_any_other():
    """Brokers should refuse one, so none of ours delivers it."""
    delivery = MQTTMessage(topic=b"jointlife/v1/Br\xfccke/json")
    message = message_from(topic_of(delivery), b"{}")
    assert (message.logger_id, message.topic) == ("Br\ufffdcke", "json")


def test_samples_are_counted_by_what_became_of_them(embedded_database):
    load(embedded_database)
    before, half = Counter(activity.totals()), waves(MONDAY_US + SECOND_US // 2, 1)
    put(embedded_database, waves(MONDAY_US, 1), half)
    full = Intake(embedded_database, Limits(logger_bytes=0))
    assert full.take("north", wire.encode(waves(MONDAY_US, 1, swing=5))) is None
    counted = Counter(activity.totals()) - before
    fates = ("stored", "quarantined", "dropped")
    assert [counted[f"messages {fate}"] for fate in fates] == [1, 1, 1]
    assert [counted[f"samples {fate}"] for fate in fates] == [150, 50, 100]


def test_a_flood_is_cut_off_and_does_not_delay_another_logger():
    queue = waiting.Waiting()
    taken = sum(queue.put(Message.of("loud", "frames", b"%d" % n)) for n in range(3000))
    assert taken == waiting.MAX_LOGGER_MESSAGES and queue.put(Message.of("quiet", "frames", b"y"))
    batch = [message.logger_id for message in queue.take(3600, 0)]
    assert batch == ["loud", "quiet"] + ["loud"] * (waiting.BATCH_TURNS - 1)


def test_a_message_that_the_broker_repeats_while_it_waits_is_committed_once(
    embedded_database, embedded_broker, monkeypatch
):
    broker, commits, deliveries = Broker.from_url(embedded_broker), [], []
    deliver = LastingSession._on_message

    def twice(session, client, data, delivery):
        deliver(session, client, data, delivery)
        delivery.dup = True  # As nats-server does after 5 s.
        deliver(session, client, data, delivery)
        deliveries.append(delivery)

    monkeypatch.setattr(Intake, "commit", lambda _, message: commits.append(message.payload))
    monkeypatch.setattr(LastingSession, "_on_message", twice)
    with Ingest(embedded_database, broker), Link(broker, f"{NORTH}/receipts", print) as logger:
        for payload in (b"a", b"b", b"a"):
            publish(logger, "json", payload)
        eventually(lambda: len(deliveries) >= 3)
    assert commits == [b"a", b"b", b"a"]
