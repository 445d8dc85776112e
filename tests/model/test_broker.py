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
