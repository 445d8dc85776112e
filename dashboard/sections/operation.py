"""Whether the service behind the pages is at work: what `jointlife health` tells."""

from dashboard import parts, refreshing, source
from lifecycle.operation import PARTS, Operation
from lifecycle.view import View
from model.errors import ServiceError


@refreshing.every(refreshing.REFRESH_S)
def warn() -> None:
    """A store that no part has ever served holds replays or a register, and misses nothing."""
    try:
        with source.database().snapshot() as connection:
            now = Operation.read(connection)
    except ServiceError as error:  # A form that is half filled in must outlast a short outage.
        parts.notices([f"This page may be out of date, because {error}."])
        return
    if now.parts:
        parts.notices(check.detail for check in now.checks() if not check.ok)


def show(view: View) -> None:
    checks = Operation.read(view.connection).checks()
    rows = ([PARTS[c.name][0], "in order" if c.ok else "not in order", c.detail] for c in checks)
    parts.table(["Part", "State", ""], rows, text_columns=3)
