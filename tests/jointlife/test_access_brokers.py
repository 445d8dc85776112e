"""Who gets in, and to which topics, on both real brokers."""

import dataclasses
import json

import pytest
from cryptography import x509

from jointlife.access.authority import Authority
from model.mqtt import LOGGER_WRITES, ROOT, frames_topic, logger_topic, receipts_topic
from store.database import Database
from tests import servers
from tests.pipeline import JOINT_SITE, load
from tests.secured import WAIT_S, Connection, Embedded, Mosquitto, Refused

ODD = 'a/+#.*> "$x%u\\ü}'
METHODS = ["password", "certificate"]


def site(*ids):
    return JOINT_SITE + "".join(f"[[logger]]\nid = {json.dumps(each)}\n" for each in ids)


LOGGERS = ("south", "north/frames", "+", ODD, "leaving")


@pytest.fixture(scope="module", params=[Embedded, Mosquitto])
def broker(request, embedded_server, tmp_path_factory):
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database, site(*LOGGERS))
        with request.param(database, tmp_path_factory.mktemp("access")) as secured:
            secured.north = {m: secured.enrol("north", m, again=True) for m in METHODS}
            secured.south = {m: secured.enrol("south", m, again=True) for m in METHODS}
            yield secured


def arrived(broker, method):
    """The topics that ingest has heard, up to a mark that is sent after them."""
    with Connection(broker.south[method]) as south:
        south.publish(frames_topic("south"), b"mark")
    return broker.heard_until(b"mark")


def refusal(address):
    with pytest.raises(Refused) as refused:
        Connection(address)
    return str(refused.value)


@pytest.mark.parametrize("method", METHODS)
def test_a_logger_writes_each_of_its_topics_and_reads_its_receipts(broker, method):
    own = [f"{ROOT}/north/{leaf.replace('#', 'state/1')}" for leaf in LOGGER_WRITES]
    arrived(broker, method)
    with Connection(broker.north[method]) as north:
        for topic in own:
            north.publish(topic)
        assert arrived(broker, method) == own
        assert north.subscribe(receipts_topic("north"))
        assert north.subscribe(f"{ROOT}/north/cs/cc/A1b2/#")
        assert north.subscribe(f"{ROOT}/north/cs/v2/cc/A1b2/#")
        broker.answer(receipts_topic("north"), b"stored")
        assert north.messages.get(timeout=WAIT_S) == (receipts_topic("north"), b"stored")


@pytest.mark.parametrize(
    "change",
    [
        {"password": "wrong"},
        {"password": None},
        {"username": None, "password": None},
        {"username": "jointlife"},
        {"tls": False},
    ],
    ids=str,
)
def test_nobody_gets_in_without_the_right_password_and_tls(broker, change):
    refusal(dataclasses.replace(broker.north["password"], **change))


def test_a_password_does_not_open_the_port_for_certificates_nor_the_reverse(broker):
    password, certificate = broker.north["password"], broker.north["certificate"]
    refusal(dataclasses.replace(password, port=certificate.port))
    refusal(dataclasses.replace(certificate, port=password.port))


def test_a_certificate_from_another_authority_is_refused_though_it_has_the_right_name(
    broker, tmp_path
):
    genuine = broker.north["certificate"]
    subject = x509.load_pem_x509_certificate(genuine.certificate_file.read_bytes()).subject
    pair = Authority.new().for_client(subject.rfc4514_string().removeprefix("CN="))
    (file := tmp_path / "foreign.pem").write_bytes(pair.certificate + pair.key)
    refusal(dataclasses.replace(genuine, certificate_file=file, key_file=None))


@pytest.mark.parametrize("method", METHODS)
def test_a_logger_refuses_a_broker_with_another_name_or_authority(broker, method, tmp_path):
    north = broker.north[method]
    assert "mismatch" in refusal(dataclasses.replace(north, server_name="monitor.example.org"))
    (tmp_path / "ca.pem").write_bytes(Authority.new().certificate)
    assert "verify failed" in refusal(dataclasses.replace(north, ca_file=tmp_path / "ca.pem"))
    assert "verify failed" in refusal(dataclasses.replace(north, ca_file=None))


@pytest.mark.parametrize("method", METHODS)
def test_a_logger_cannot_write_another_s_data_or_any_receipt(broker, method):
    arrived(broker, method)
    for topic in (frames_topic("south"), receipts_topic("south"), receipts_topic("north")):
        for retain in (False, True):
            with Connection(broker.north[method]) as north:
                north.publish(topic, retain=retain)
    assert arrived(broker, method) == []
    with Connection(broker.south[method]) as south:
        south.subscribe(receipts_topic("south"))
        broker.answer(receipts_topic("south"), b"not retained")
        assert south.messages.get(timeout=WAIT_S)[1] == b"not retained"


@pytest.mark.parametrize("method", METHODS)
def test_a_will_is_held_to_the_same_rules(broker, method):
    arrived(broker, method)
    for logger in ("south", "north"):
        try:
            with Connection(broker.north[method], will=f"{ROOT}/{logger}/heartbeat") as north:
                north.drop()
        except Refused:
            assert logger == "south"
    assert broker.heard.get(timeout=WAIT_S) == (f"{ROOT}/north/heartbeat", b"will")
    assert arrived(broker, method) == []


@pytest.mark.parametrize("method", METHODS)
def test_a_logger_reads_nothing_but_its_own_receipts(broker, method):
    others = ["#", f"{ROOT}/#", f"{ROOT}/+/receipts", f"{ROOT}/south/#", "$SYS/#", "$MQTT/#"]
    with Connection(broker.north[method]) as north:
        for topic in (*others, "$MQTT/sub/#", receipts_topic("south"), frames_topic("south")):
            north.subscribe(topic)
        assert north.subscribe(receipts_topic("north"))
        arrived(broker, method)
        broker.answer(receipts_topic("south"), b"theirs")
        broker.answer(receipts_topic("north"), b"ours")
        assert north.messages.get(timeout=WAIT_S) == (receipts_topic("north"), b"ours")


@pytest.mark.parametrize("logger", ["north/frames", "+", ODD])
def test_an_odd_id_reaches_its_own_topics_and_no_others(broker, logger):
    address = broker.enrol(logger)
    arrived(broker, "password")
    for topic in (frames_topic("north"), f"{ROOT}/north/frames/frames", frames_topic(logger)):
        with Connection(address) as odd:
            odd.publish(topic)
    assert arrived(broker, "password") == [f"{logger_topic(logger)}/frames"]


@pytest.mark.parametrize("method", METHODS)
def test_revoking_cuts_an_open_connection_off_and_leaves_the_others_alone(broker, method):
    address = broker.enrol("leaving", method)
    arrived(broker, method)
    with Connection(address) as leaving, Connection(broker.north[method]) as north:
        leaving.publish(frames_topic("leaving"))
        assert arrived(broker, method) == [frames_topic("leaving")]
        assert north.subscribe(receipts_topic("north"))
        broker.revoke("leaving")
        assert leaving.closed.wait(WAIT_S)
        north.publish(frames_topic("north"))
        assert arrived(broker, method) == [frames_topic("north")]
        broker.answer(receipts_topic("north"), b"still")
        assert north.messages.get(timeout=WAIT_S)[1] == b"still"
    refusal(address)


@pytest.mark.parametrize("method", METHODS)
def test_old_credentials_work_beside_new_ones_until_they_are_revoked(broker, method):
    old, new = broker.enrol("leaving", method), broker.enrol("leaving", method, again=True)
    with Connection(old), Connection(new):
        broker.revoke("leaving", keep_newest=True)
    refusal(old)
    with Connection(new):
        broker.revoke("leaving")
    refusal(new)


@pytest.mark.parametrize("method", METHODS)
def test_a_logger_that_leaves_the_site_is_shut_out_until_it_returns(broker, method):
    address = broker.enrol("leaving", method)
    load(broker.database, site(*LOGGERS[:-1]))
    broker.reload()
    refusal(address)
    load(broker.database, site(*LOGGERS))
    broker.reload()
    with Connection(address):
        broker.revoke("leaving")


def test_only_mosquitto_lets_no_logger_take_over_a_session_by_its_client_id(broker):
    with (
        Connection(broker.south["password"], client_id="same") as south,
        Connection(broker.north["password"], client_id="same"),
    ):
        if isinstance(broker, Mosquitto):
            assert south.subscribe(receipts_topic("south"))
        else:  # The reason why the agent and ingest keep their ids secret.
            assert south.closed.wait(WAIT_S)
