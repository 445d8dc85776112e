"""The pause after a limit is set or shortened, in which a slip can still be taken back."""

from model.clock import HOUR_US, duration, to_us
from model.site.layers import Document
from model.site.retention import Retention
from store.connection import Connection


def note(connection: Connection, before: Document, after: Document) -> list[str]:
    """Takes the site's settings. Returns a warning if they now let more be removed."""
    old, new = (Retention.model_validate(each.get("retention", {})) for each in (before, after))
    if not (changes := new.tightened_since(old)):
        return []
    connection.execute("UPDATE site SET retention_tightened_at = now()")
    when = f"in {duration(new.settle_hours * 3600)}" if new.settle_hours else "at once"
    return [
        f"[retention] now has {', '.join(changes)}. A scheduler begins to remove what is older "
        f"{when}, and that cannot be undone. `jointlife retention` shows what would go."
    ]


def pause_ends_us(connection: Connection, policy: Retention) -> int | None:
    """None if there is no pause now."""
    ((since, now),) = connection.execute("SELECT retention_tightened_at, now() FROM site")
    if since is None or not policy.settle_hours:
        return None
    ends_us = to_us(since) + round(policy.settle_hours * HOUR_US)
    return ends_us if ends_us > to_us(now) else None
