"""What may be removed of sealed windows: frames, minute results and single axles."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from lifecycle.retention.rules import Rules
from model import periods
from model.clock import HOUR_US, MINUTE_US
from model.periods import ALWAYS, Period
from processing.plans import OPENING_READINGS
from store import channels, seals
from store.connection import Connection
from store.retention import folding, holds, minutes


class Spares:
    """In each method, `soon` are the windows that a report takes as sealed already."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._followers: dict[str, set[tuple[str, str]]] = {}
        """By logger: each channel that gives an opening, with the logger of the lane."""
        for lane in (lane for asset in rules.site.asset for lane in asset.lane):
            if source := rules.site.opening_of(lane):
                self._followers.setdefault(source[0].id, set()).add((source[1].name, lane.logger))

    def frames(
        self,
        connection: Connection,
        logger_id: str,
        staying: Mapping[str, list[Period]],
        soon: Sequence[Period] = (),
    ) -> list[Period]:
        """The sealed minutes whose frames no open window reads, as its margin or its opening."""
        old = ALWAYS[0], self._rules.frame_limit_us
        if not (sealed := [*seals.within(connection, logger_id, old), *soon]):
            return []
        needed = [(a - MINUTE_US, b + MINUTE_US) for a, b in staying[logger_id]]
        for channel, follower in self._followers.get(logger_id, ()):
            runs = staying.get(follower, [])
            needed += holds.openings(connection, logger_id, channel, runs, OPENING_READINGS + 1)
        return periods.without(sealed, periods.outer(needed, MINUTE_US))

    def minutes(
        self, connection: Connection, logger_id: str, soon: Sequence[Period] = ()
    ) -> Iterator[tuple[int, Period]]:
        """By channel number: hours past the limit with minute results, all of them sealed."""
        if (days := self._rules.policy.minute_days) is None:
            return
        hours_us = minutes.hours_with_minutes(connection, logger_id, self._rules.limit_us(days))
        for name, number in channels.ids(connection, logger_id).items():
            if own := hours_us.get(number):
                sealed = [*seals.within(connection, logger_id, names=[name]), *soon]
                yield from ((number, period) for period in self._whole_hours(own, sealed))

    def axles(
        self, connection: Connection, logger_id: str, soon: Sequence[Period] = ()
    ) -> Iterator[tuple[int, Period]]:
        """By lane number: the same for axles. Their days count back from the lane's last minute,
        as today's figures and alarms do."""
        if (days := self._rules.policy.axle_days) is None:
            return
        sealed = [*seals.within(connection, logger_id), *soon]
        unfolded = folding.unfolded_hours(connection, logger_id, self._rules.now_us, days)
        for number, hours_us in unfolded.items():
            for period in self._whole_hours(hours_us, sealed):
                yield number, period

    def _whole_hours(self, hours_us: Iterable[int], sealed: list[Period]) -> list[Period]:
        """But for those in which a local day ends: figures as of that day count a part of them."""
        day = self._rules.day
        hours = ((at, at + HOUR_US) for at in hours_us if day(at) == day(at + HOUR_US - 1))
        return periods.inner(periods.common(hours, sealed), HOUR_US)
