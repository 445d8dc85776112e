"""Which window a running worker takes next."""

import time
from collections import deque
from collections.abc import Collection, Set

from store import windows
from store.database import Database
from store.windows import Due, Window

QUIET_S = 2.0
"""A window is processed once no frame has touched it for this long..."""
PATIENCE_S = 8.0
"""...or, while frames keep coming, this often, if there is time to spare."""
POLL_S = 0.2

_SPARE_SHARE = 0.15
"""Of one core, for results that the next frames will outdate."""
_MOST_SPARE_S = 2.0
_POLLING_SHARE = 0.1
"""A long backlog takes a while to sort, so it is asked for less often."""


class Agenda:
    """For one thread."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._due: deque[Due] = deque()
        self._stale_at = 0.0
        self._spare_s, self._saved_at = _MOST_SPARE_S, time.monotonic()

    def take(self, running: Collection[Window], fatal: Set[str]) -> Due | None:
        """A logger in `fatal` comes last and has one window under way: its next may be as bad."""
        if (now := time.monotonic()) >= self._stale_at:
            with self._database.transaction() as connection:
                self._due = deque(windows.due(connection, QUIET_S, PATIENCE_S, sorted(fatal)))
            self._stale_at = now + max(POLL_S, (time.monotonic() - now) / _POLLING_SHARE)
        self._spare_s = min(self._spare_s + (now - self._saved_at) * _SPARE_SHARE, _MOST_SPARE_S)
        self._saved_at = now
        held_back = fatal & {window.logger_id for window in running}
        while self._due:
            due = self._due.popleft()
            if due.window in running or due.window.logger_id in held_back:
                continue
            if not due.can_wait or (self._spare_s > 0 and not running):
                if not self._due and not due.can_wait:
                    self.forget()
                return due
        return None

    def charge(self, due: Due, seconds: float) -> None:
        if due.can_wait:  # A first call also compiles, which must not be paid off for minutes.
            self._spare_s -= min(seconds, _MOST_SPARE_S)

    def forget(self) -> None:
        self._stale_at = 0.0
