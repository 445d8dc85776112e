import json
import os
import signal
import stat
import subprocess
from base64 import b64decode
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import pbkdf2_hmac
from pathlib import Path

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from typer.testing import CliRunner

from jointlife.access import gate, mosquitto, passwords, reloading
from jointlife.access.addresses import Listener, host_name
from jointlife.access.authority import Authority
from jointlife.access.enrolling import enrol, revoke
from jointlife.access.keys import Keys
from jointlife.cli import app
from lifecycle import health
from model.actor import Actor, NotAllowedError
from model.enrolment import Enrolment
from model.errors import InputError, ServiceError
from store import credentials
from store.database import Database
from tests import servers
from tests.ingest.messages import look
from tests.pipeline import eventually, load
from tests.processes import kill_all, named
from tests.secured import Connection, Embedded, Mosquitto, Refused

ANNA = Actor("anna")
HOST = "monitor.example.org"


@pytest.fixture
def store(embedded_database):
    load(embedded_database)
    return embedded_database


@pytest.fixture
def keys(tmp_path):
    return Keys(tmp_path / "keys")


def listed(database):
    with database.snapshot() as connection:
        return credentials.every(connection)


def users_certificate(folder, name=HOST, days=90):
    """Signed by itself, and not by jointlife's authority."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string("CN=road authority")
    period = now - timedelta(days=10), now + timedelta(days=days)
    pem = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, *period)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), False)
        .sign(key, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )
    folder.mkdir(exist_ok=True)
    (folder / "server.pem").write_bytes(pem)
    (folder / "server-ca.pem").write_bytes(pem)
    form = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / "server-key.pem").write_bytes(key.private_bytes(serialization.Encoding.PEM, *form))


def test_secrets_are_in_private_files_and_not_in_the_store(database, keys, tmp_path):
    load(database)
    enrol(database, ANNA, keys, "north", tmp_path / "a", host=HOST)
    enrol(database, ANNA, keys, "north", tmp_path / "b", method="certificate", again=True)
    first, second = Enrolment.load(tmp_path / "a"), Enrolment.load(tmp_path / "b")
    assert (first.logger_id, str(first.broker)) == ("north", f"{HOST}:8883")
    assert str(second.broker) == f"{HOST}:8884"
    with database.snapshot() as connection:
        rows = str(connection.execute("SELECT * FROM credential").fetchall())
    assert first.broker.username in rows
    assert first.broker.password not in rows
    assert "PRIVATE" not in rows
    assert {stat.S_IMODE(each.stat().st_mode) for each in tmp_path.glob("*/*")} == {0o600}
    assert [each.username for each in revoke(database, Actor("bas"), "north")] == [
        each.username for each in listed(database) if each.revoked_by == "bas"
    ]
    assert [(each.enrolled_by, each.admitted) for each in listed(database)] == [("anna", False)] * 2


def test_a_refused_enrolment_leaves_nothing_behind(store, keys, tmp_path):
    out = tmp_path / "out"
    (tmp_path / "file").touch()
    for actor, logger, folder, how, cause in [
        (ANNA, "nort", out, {"host": HOST}, "Did you mean 'north'"),
        (ANNA, "north", out, {}, "give --host"),
        (ANNA, "north", out, {"host": HOST, "port": 0}, "not a port"),
        (ANNA, "north", tmp_path, {"host": HOST}, "not empty"),
        (ANNA, "north", tmp_path / "file", {"host": HOST}, "cannot use this folder"),
        (ANNA, "north", tmp_path / "file/below", {"host": HOST}, "cannot use this folder"),
        (Actor("vera", "viewer"), "north", out, {"host": HOST}, "viewer"),
    ]:
        with pytest.raises(InputError, match=cause):
            enrol(store, actor, keys, logger, folder, **how)
    assert not listed(store)
    assert not out.exists()


def test_enrolling_twice_or_revoking_nobody_is_refused(store, keys, tmp_path):
    with pytest.raises(InputError, match="no credentials"):
        revoke(store, ANNA, "north")
    enrol(store, ANNA, keys, "north", tmp_path / "a", host=HOST)
    with pytest.raises(InputError, match="--again"):
        enrol(store, ANNA, keys, "north", tmp_path / "b")
    with pytest.raises(NotAllowedError):
        revoke(store, Actor("vera", "viewer"), "north")


def test_other_keys_than_the_loggers_rely_on_are_refused_until_all_are_revoked(store, tmp_path):
    enrol(store, ANNA, Keys(tmp_path / "keys"), "north", tmp_path / "a", host=HOST)
    Keys(tmp_path / "other").authority([])
    for folder in ("missing", "other"):
        with pytest.raises(InputError, match="not the keys"):
            enrol(store, ANNA, Keys(tmp_path / folder), "north", tmp_path / "b", again=True)
    revoke(store, ANNA, "north")
    enrol(store, ANNA, Keys(tmp_path / "other"), "north", tmp_path / "b")
    (tmp_path / "other/authority.pem").write_text("cut off")
    with pytest.raises(InputError, match="damaged"):
        Keys(tmp_path / "other").authority([])


@pytest.mark.parametrize("year", [1970, 2026, 2126])
def test_openssl_accepts_the_certificates_whatever_the_clock_says(tmp_path, year):
    authority = Authority.new()
    (tmp_path / "ca.pem").write_bytes(authority.certificate)
    (tmp_path / "sslserver").write_bytes(authority.for_server([HOST]).certificate)
    (tmp_path / "sslclient").write_bytes(authority.for_client("north-1").certificate)
    verify = [servers.find_program("openssl"), "verify", "-x509_strict", "-CAfile", "ca.pem"]
    verify += ["-attime", str(int(datetime(year, 1, 1, 0, 1, tzinfo=UTC).timestamp()))]
    for purpose in ("sslserver", "sslclient"):
        for file in ("sslserver", "sslclient"):
            done = subprocess.run(
                [*verify, "-purpose", purpose, file], cwd=tmp_path, capture_output=True
            )
            assert (done.returncode == 0) == (purpose == file)


def test_the_hash_for_mosquitto_is_salted():
    first, second = passwords.pbkdf2_hash("word"), passwords.pbkdf2_hash("word")
    _, _, rounds, salt, hashed = first.split("$")
    assert b64decode(hashed) == pbkdf2_hmac("sha512", b"word", b64decode(salt), int(rounds))
    assert first != second


@pytest.mark.parametrize(
    ("text", "host"),
    [
        ("Monitor.Example.org.", HOST),
        ("[2001:DB8::0:1]", "2001:db8::1"),
        ("brücke", "xn--brcke-lva"),
    ],
)
def test_a_host_takes_the_form_that_certificates_hold(text, host):
    assert host_name(text) == host


@pytest.mark.parametrize(
    "text", ["", "0.0.0.0", "a:8883", "mqtts://a", "a b", "a\nb", "*.a", "a..b", "1.2.3", "a" * 64]
)
def test_what_is_no_host_is_refused(text):
    with pytest.raises(InputError, match="--host"):
        host_name(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0.0.0.0", "0.0.0.0:8883"),
        ("::", "[::]:8883"),
        ("[::1]:9", "[::1]:9"),
        ("192.0.2.7:1", None),
    ],
)
def test_a_listener_is_an_address_and_perhaps_a_port(text, meant):
    assert str(Listener.parse(text)) == (meant or text)


@pytest.mark.parametrize(
    "text", ["", "8883", ":8883", "all", "::1%\n", "0.0.0.0:0", "0.0.0.0:65535"]
)
def test_what_is_no_listener_is_refused(text):
    with pytest.raises(InputError, match="--listen"):
        Listener.parse(text)


@pytest.mark.parametrize("method", ["password", "certificate"])
def test_the_embedded_broker_asks_for_tls_and_credentials_also_with_nobody_enrolled(method):
    settings = json.loads(gate.configuration(Listener("0.0.0.0", 8883), method, [], "$2a$04$x"))
    assert (settings["host"], settings["mqtt"]["host"]) == ("127.0.0.1", "0.0.0.0")
    assert settings["mqtt"]["tls"]["cert_file"]
    (user,) = settings["authorization"]["users"]
    assert user.get("password") or settings["mqtt"]["tls"]["verify_and_map"]
    assert user["allowed_connection_types"] == ["MQTT"]


def layout(home=Path("/etc/jointlife"), ingest_port=8885):
    return mosquitto.Layout(
        Listener("0.0.0.0", 8883), Listener("127.0.0.1", ingest_port), home, Path("/queue")
    )


def test_each_of_mosquitto_s_listeners_has_tls_and_none_is_anonymous():
    general, *listeners = mosquitto.configuration(layout()).split("\nlistener ")
    assert "\nallow_anonymous false\n" in general
    assert [each.partition("\n")[0] for each in listeners] == [
        "8883 0.0.0.0",
        "8884 0.0.0.0",
        "8885 127.0.0.1",
    ]
    assert all("\ncertfile " in each and "anonymous" not in each for each in listeners)


def test_mosquitto_s_files_replace_only_their_own_kind(store, keys, tmp_path):
    written = mosquitto.write(store, keys, tmp_path / "new", layout())
    assert (written.admitted, written.not_enrolled) == ([], ["north"])
    assert mosquitto.write(store, keys, tmp_path / "new", layout()) == written
    (tmp_path / "mosquitto.conf").write_text("listener 1883")
    for folder, how, cause in [
        (tmp_path, layout(), "did not write"),
        (keys.folder, layout(), "folder of keys"),
        (tmp_path / "new", layout(Path("/a\nallow_anonymous true")), "one line"),
        (tmp_path / "new", layout(ingest_port=8884), "--ingest-listen"),
    ]:
        with pytest.raises(InputError, match=cause):
            mosquitto.write(store, keys, folder, how)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda folder: users_certificate(folder, "other.example.org"), "mismatch"),
        (lambda folder: users_certificate(folder, days=-1), "expired"),
        (lambda folder: (folder / "server-ca.pem").unlink(), "self.signed"),
        (lambda folder: (folder / "server-key.pem").unlink(), "cannot read"),
        (lambda folder: (folder / "server-key.pem").write_bytes(Authority.new().pem), "the key of"),
        (lambda folder: (folder / "server.pem").write_text("no"), "PEM form"),
    ],
)
def test_a_user_s_certificate_that_loggers_would_refuse_is_refused_at_enrolment(
    store, keys, tmp_path, spoil, cause
):
    users_certificate(keys.folder)
    spoil(keys.folder)
    with pytest.raises(InputError, match=cause):
        enrol(store, ANNA, keys, "north", tmp_path / "out", host=HOST)


def test_the_end_of_a_user_s_certificate_is_announced(keys):
    users_certificate(keys.folder, days=90)
    identity, now = keys.identity(Authority.new(), []), datetime.now(UTC)
    assert identity.expiry_warning(now) is None
    assert "valid until" in identity.expiry_warning(now + timedelta(days=80))


@pytest.mark.parametrize("kind", [Embedded, Mosquitto])
def test_a_broker_serves_the_user_s_certificate_and_takes_up_its_renewal(store, tmp_path, kind):
    users_certificate(tmp_path / "keys", "*.example.org")
    with kind(store, tmp_path) as broker:

        def reach(method):
            enrolled = broker.enrol("north", method, host=HOST, again=True)
            return replace(enrolled, host=broker.listener.address, server_name=HOST)

        before = reach("password")
        with Connection(before), Connection(reach("certificate")):
            users_certificate(tmp_path / "keys")
        with Connection(reach("password")), pytest.raises(Refused, match="verify failed"):
            Connection(before)


def test_a_faulty_renewal_does_not_keep_a_revocation_from_taking_effect(store, tmp_path, caplog):
    with Embedded(store, tmp_path) as broker, Connection(broker.enrol("north")) as north:
        (tmp_path / "keys/server.pem").write_text("half a file")
        broker.revoke("north")
        assert north.closed.wait(60)
    assert "goes on with the certificate that it has" in caplog.text


def test_a_killed_broker_returns_and_its_log_names_no_password(store, tmp_path, caplog):
    with Embedded(store, tmp_path) as broker:
        north = broker.enrol("north")
        servers_here = named(psutil.Process().children(), "nats-server")
        kill_all([each for each in servers_here if each.cwd().startswith(str(tmp_path))])
        eventually(lambda: not servers.accepts(north.host, north.port))
        eventually(lambda: broker.reload() or servers.accepts(north.host, north.port))
        with Connection(north), pytest.raises(Refused):
            Connection(replace(north, password=north.password[:-1]))
        eventually(lambda: "authentication error" in caplog.text)
        with pytest.raises(ServiceError, match="another jointlife is listening"):
            Embedded(store, tmp_path).__enter__()
    assert north.password[:-1] not in caplog.text


def test_one_command_revokes_on_mosquitto_or_says_that_it_could_not(embedded_server, tmp_path):
    def revoke(*more):
        where = ["--database-url", url, "--keys-dir", str(tmp_path / "keys")]
        return CliRunner().invoke(app, ["revoke", "north", "--json", *more, *where])

    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        load(database)
        with Mosquitto(database, tmp_path) as broker:
            old, new = (broker.enrol("north", again=True) for _ in range(2))
            with Connection(old) as connected:
                assert json.loads(revoke("--keep-newest").stdout)["applied"] is True
                assert connected.closed.wait(60)
            (broker.server.home / mosquitto.PID_FILE).write_text(str(os.getpid()))
            unapplied = revoke()
            assert json.loads(unapplied.stdout)["applied"] is False
            assert "not in force yet" in str(unapplied.exception)
            with Connection(new) as connected:
                broker.server.process.send(signal.SIGHUP)
                assert connected.closed.wait(60)
            assert look(database, health.loggers)[0].concerns == ("Its credentials are revoked.",)
            settings = broker.server.home / "settings"
            assert {file.stat().st_uid for file in settings.iterdir()} == {settings.stat().st_uid}
        assert reloading.follow(database, broker.keys) is None
