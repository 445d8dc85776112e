"""What nats-server keeps of the clean sessions that were open when it last ended.

It clears one only when the same client id connects again, and ours are random. Until then it files
every QoS 1 message for that subscriber: all frames, for an ingest of the first release.
"""

import re
import shutil
from pathlib import Path

# A session's record is JSON, and the head of the next record has zero bytes.
_CLEAN_SESSION = re.compile(rb'"clean":true,"subs":[^\0]*')
_CONSUMER = re.compile(rb'"durable_name":"(\w+)"')


def remove(folder: Path) -> None:
    """Before the server starts in `folder`. What it has filed for them already stays."""
    streams = folder / "jetstream" / "$G" / "streams"
    for block in streams.glob("$MQTT_sess/msgs/*.blk"):
        for session in _CLEAN_SESSION.findall(block.read_bytes()):
            for name in _CONSUMER.findall(session):
                shutil.rmtree(streams / "$MQTT_msgs" / "obs" / name.decode(), ignore_errors=True)
