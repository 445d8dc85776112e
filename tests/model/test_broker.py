import pytest

from model.broker import Broker
from model.errors import InputError


def test_a_broker_url_gives_its_parts_and_never_shows_the_password():
    broker = Broker.from_url("mqtts://north:p%40ss@localhost")
    assert broker == Broker("localhost", 8883, "north", "p@ss", tls=True)
    assert "p@ss" not in f"{broker} {broker!r}"


@pytest.mark.parametrize("url", ["localhost:1883", "http://localhost", "mqtt://u:secret@h:x", ""])
def test_a_wrong_broker_url_is_refused(url):
    with pytest.raises(InputError, match="must look like") as refusal:
        Broker.from_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://u:1/secret@h",
        "mqtt://u:1#secret@h",
        "mqtt://u:1?secret@h",
        "mqtt://u@h?password=secret",
        "mqtt://:secret@h",
        "mqtt://u:secret@h?ca_file=a",
        "mqtts://u:secret@h?key_file=a",
        "mqtts://u:secret@h?ca_file=",
    ],
)
def test_a_misplaced_password_or_option_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="--broker-url") as refusal:
        Broker.from_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_comes_from_its_file_or_else_the_environment(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("JOINTLIFE_BROKER_PASSWORD", "other")
    (tmp_path / "a+b").write_bytes("sésame\r\n".encode(encoding))
    assert Broker.from_url("mqtts://u@h?password_file=a+b", tmp_path).password == "sésame"
    assert Broker.from_url("mqtts://u@h").password == "other"
    assert Broker.from_url("mqtts://h").password is None


@pytest.mark.parametrize("content", [b"", b"two\nlines", b"\xff", b"x" * 10_000])
def test_a_file_that_holds_no_password_is_refused(tmp_path, content):
    (tmp_path / "p").write_bytes(content)
    with pytest.raises(InputError, match="one line"):
        Broker.from_url("mqtts://u@h?password_file=p", tmp_path)


@pytest.mark.parametrize("option", ["ca_file", "certificate_file"])
def test_a_missing_or_wrong_certificate_file_is_named(tmp_path, option):
    broker = Broker.from_url(f"mqtts://h?{option}=a.pem", tmp_path)
    with pytest.raises(InputError, match=r"a\.pem: cannot read"):
        broker.ssl_context()
    (tmp_path / "a.pem").write_text("no")
    with pytest.raises(InputError, match=r"a\.pem: expected"):
        broker.ssl_context()
