"""Hands one notice to Apprise."""

import logging
import re
from typing import TYPE_CHECKING

from store.notices import Notice

if TYPE_CHECKING:
    from apprise import Apprise

TIMEOUT_S = 30.0
"""For a whole notice, however slowly a server drips its answer."""

_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}

# Their records quote hosts, paths and whole URLs.
for _name in ("apprise", "urllib3"):
    logging.getLogger(_name).propagate = False
    logging.getLogger(_name).addHandler(logging.NullHandler())


def is_usable(url: str) -> bool:
    return _sender(url) is not None


def send(url: str, notice: Notice, timeout_s: float = TIMEOUT_S) -> str | None:
    """Returns why it failed, in words that hold nothing of the URL."""
    sender = _sender(url)
    if sender is None:
        return "its URL cannot be used"
    try:
        # Declared as text, it is escaped for a service that takes HTML or Markdown.
        result = sender.notify(
            notice.body, notice.title, _TYPES[notice.level], "text", timeout=timeout_s
        )
    except Exception as error:
        return f"sending failed ({type(error).__name__})"
    if result:
        return None
    if result.timeout_count:
        return f"no answer within {timeout_s:g} s"
    said = " ".join(entry.message for entry in result.logs())
    if status := re.search(r"error=(\d{3})\b", said):
        return f"it answered with HTTP status {status[1]}"
    if "connection error" in said.lower():
        return "it cannot be reached, does not answer, or refuses the login or its certificate"
    return "it did not accept the notice"


def _sender(url: str) -> "Apprise | None":
    from apprise import Apprise, AppriseAsset, OverflowMode

    # A redirect would turn the POST into a GET, and a lost notice into a success.
    asset = AppriseAsset(
        app_id="jointlife", app_desc="jointlife", interpret_emojis=False, http_redirects=False
    )
    sender = Apprise(asset=asset)
    try:
        # `add` would split the text at commas, and an address may hold some.
        service = Apprise.instantiate(url, asset=asset)
    except Exception:
        return None
    if service is None or not len(service):
        return None
    if service.overflow_mode is OverflowMode.UPSTREAM:
        # A service that refused a notice as too long would hold up all that wait behind it.
        service.overflow_mode = OverflowMode.TRUNCATE
    return sender if sender.add(service) else None
