"""Several ingests, on both real brokers."""

import secrets
import subprocess
from contextlib import ExitStack, closing

import pytest

from ingest import roster, sharing
from ingest.batches import Batches
from ingest.service import Ingest
from ingest.sharing import Sharing
from jointlife.access.addresses import Listener
from jointlife.access.keys import Keys
from model import wire
from model.broker import Broker
from model.clock import SECOND_US
from model.link import Link
from model.mqtt import AGENT_WRITES, ROOT, Receipt, digest, filters, frames_topic, logger_of
from store.database import Database
from tests import servers
from tests.pipeline import JOINT_SITE, MONDAY_US, command, eventually, load, waves
from tests.secured import PORT, configured_mosquitto

LOGGERS = [f"logger {number}" for number in range(32)]


@pytest.fixture(params=["dividing", "sharing"])
def world(request, embedded_server, tmp_path):
    """nats-server; and Mosquitto, under the rules that `jointlife mosquitto` writes."""
    with ExitStack() as stack:
        url = stack.enter_context(servers.fresh_database(embedded_server, migrated=True))
        database = stack.enter_context(Database(url))
        load(database, JOINT_SITE + "".join(f'[[logger]]\nid = "{name}"\n' for name in LOGGERS))
        if request.param == "dividing":
            broker_url = request.getfixturevalue("embedded_broker")
        else:
            listener = Listener(servers.own_address(), PORT)
            secured = configured_mosquitto(database, Keys(tmp_path / "keys"), listener)
            _, broker_url = stack.enter_context(secured)
        yield request.param, database, url, broker_url


class Fleet:
    def __init__(self, broker):
        self.receipts, self.seconds = set(), 0
        self.link = Link(broker, f"{ROOT}/+/receipts", self._hear)

    def _hear(self, topic, payload):
        self.receipts.add((logger_of(topic), Receipt.decode(payload).frame))

    def send(self, meanwhile=lambda: None):
        """A new frame of each logger, until it has a receipt. Returns the frame's digest."""
        payload = wire.encode(waves(MONDAY_US + self.seconds * SECOND_US, 1))
        self.seconds, key = self.seconds + 1, digest(payload)

        def repeat():
            unanswered = [name for name in LOGGERS if (name, key) not in self.receipts]
            for name in unanswered:
                self.link.publish(frames_topic(name), payload)
            return not unanswered

        repeat()
        meanwhile()
        eventually(repeat)
        return key


def test_two_ingests_split_the_work_and_one_takes_all_when_the_other_is_killed(world, monkeypatch):
    way, database, url, broker_url = world
    broker, taken, sound = Broker.from_url(broker_url), set(), Batches.commit

    def commit(self, messages):
        taken.update((each.logger_id, each.digest) for each in messages)
        return sound(self, messages)

    def is_split():
        key = fleet.send()
        return 0 < sum((name, key) in taken for name in LOGGERS) < len(LOGGERS)

    monkeypatch.setattr(Batches, "commit", commit)
    fleet, argv = (
        Fleet(broker),
        command("ingest", "--database-url", url, "--broker-url", broker_url),
    )
    with Ingest(database, broker) as ingest, fleet.link, subprocess.Popen(argv) as other:
        try:
            eventually(lambda: fleet.send() and ingest.sharing and ingest.sharing.way == way)
            eventually(is_split)
            fleet.send(meanwhile=other.kill)
        finally:
            other.kill()
        eventually(lambda: fleet.send() and ingest.sharing.way == "alone")
        fleet.send()
    with database.transaction() as connection:
        stored = connection.execute("SELECT logger_id, sum(samples) FROM frame GROUP BY 1")
        assert dict(stored.fetchall()) == dict.fromkeys(LOGGERS, 100 * fleet.seconds)


class Member:
    """An ingest's subscriptions, tended by the test."""

    def __init__(self, stack, broker_url, group="store"):
        self.heard, self.fit, self.sharing = set(), True, None
        self.link = Link(Broker.from_url(broker_url), filters(AGENT_WRITES), self._hear, qos=0)
        stack.enter_context(self.link)
        self.sharing = stack.enter_context(closing(Sharing(self.link, group, self._take)))

    def _hear(self, topic, payload):
        if self.sharing and self.sharing.takes(topic):
            self._take(topic, payload)

    def _take(self, topic, payload):
        self.heard.add((logger_of(topic), payload))


def settle(members, *shares):
    """Until each member gets "all" or "some" of a round, and those parts make it up exactly."""
    rounds = []

    def check():
        for member in members:
            member.sharing.tend(member.fit)
        rounds.append(secrets.token_bytes(8))
        for name in LOGGERS:
            members[0].link.publish(frames_topic(name), rounds[-1])
        return any(map(is_dealt, rounds))

    def is_dealt(payload):
        got = [{name for name in LOGGERS if (name, payload) in m.heard} for m in members]
        found = [{0: "none", len(LOGGERS): "all"}.get(len(each), "some") for each in got]
        parts = [name for each in got if len(each) < len(LOGGERS) for name in each]
        return found == list(shares) and sorted(parts) in ([], sorted(LOGGERS))

    eventually(check)


def test_an_ingest_that_cannot_work_leaves_its_part_and_another_store_takes_none(broker_url):
    with ExitStack() as stack:
        members = [Member(stack, broker_url, group) for group in ("store", "store", "other")]
        settle(members, "some", "some", "all")
        members[1].fit = False
        settle(members, "all", "all", "all")


def test_the_loggers_of_an_ingest_that_hangs_are_taken_over(embedded_broker, monkeypatch):
    with ExitStack() as stack:
        members = [Member(stack, embedded_broker) for _ in range(2)]
        settle(members, "some", "some")
        monkeypatch.setattr(roster, "SILENT_S", 0.3)
        settle(members[:1], "all")


def test_a_shared_subscription_that_stops_delivering_is_given_up(mosquitto_broker, monkeypatch):
    with ExitStack() as stack:
        members = [Member(stack, mosquitto_broker) for _ in range(2)]
        eventually(
            lambda: [m.sharing.tend(True) or m.sharing.way for m in members] == ["sharing"] * 2
        )
        settle(members, "some", "some")
        for member in members:
            member.sharing._shared.listen(False)
        monkeypatch.setattr(sharing, "DEAF_S", 0.3)

        def is_given_up():
            settle(members, "some", "some")  # A round may still get in before the broker has heard.
            return [member.sharing.way for member in members] == ["dividing"] * 2

        eventually(is_given_up)
        settle(members, "some", "some")
