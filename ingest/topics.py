"""What a topic below a logger's level carries, for loggers without an agent."""

import re
from typing import Literal

_CAMPBELL_NEWS = ("status", "metadata", "pr", "cr", "cc")
"""Campbell Scientific, Data Logger MQTT API, Topic Structure."""

Content = Literal["readings", "state", "news", "unknown"]


def content_of(leaf: str) -> Content:
    """A Campbell logger's base topic may end in a slash, or in a version as its default does."""
    first, *levels = [level for level in leaf.split("/") if level] or [""]
    if first not in ("json", "cs"):
        return "unknown"
    if levels and re.fullmatch(r"v\d+", levels[0]):
        del levels[0]
    if not levels or levels[0] == "data":
        return "readings"
    if levels[0] == "state":
        return "state"
    return "news" if levels[0] in _CAMPBELL_NEWS else "unknown"
