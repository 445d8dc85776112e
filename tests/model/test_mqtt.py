import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.mqtt import Receipt, frames_topic, logger_of


@given(st.text(min_size=1, max_size=200).filter(lambda text: "\0" not in text))
def test_any_logger_id_is_one_plain_topic_level(logger_id):
    topic = frames_topic(logger_id)
    assert re.fullmatch(r"jointlife/v1/[A-Za-z0-9_%-]+/frames", topic)
    assert logger_of(topic) == logger_id


@pytest.mark.parametrize("payload", [b"", b"[]", b"\xff", b'{"frame": "a", "status": "later"}'])
def test_what_is_not_a_receipt_releases_nothing(payload):
    assert Receipt.decode(payload) is None
