import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.errors import InputError
from model.mqtt import Broker, Receipt, frames_topic, logger_of


@given(st.text(min_size=1))
def test_any_logger_id_is_one_plain_topic_level(logger_id):
    topic = frames_topic(logger_id)
    assert re.fullmatch(r"jointlife/v1/[A-Za-z0-9_%-]+/frames", topic)
    assert logger_of(topic) == logger_id


def test_a_broker_url_gives_its_parts_and_never_shows_the_password():
    broker = Broker.from_url("mqtts://north:p%40ss@localhost")
    assert broker == Broker("localhost", 8883, "north", "p@ss", tls=True)
    assert "p@ss" not in f"{broker} {broker!r}"


@pytest.mark.parametrize("url", ["localhost:1883", "http://localhost", "mqtt://u:secret@h:x", ""])
def test_a_wrong_broker_url_is_refused(url):
    with pytest.raises(InputError, match="must look like") as refusal:
        Broker.from_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("payload", [b"", b"[]", b"\xff", b'{"frame": "a", "status": "later"}'])
def test_what_is_not_a_receipt_releases_nothing(payload):
    assert Receipt.decode(payload) is None
