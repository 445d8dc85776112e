"""The closures of one bridge as they are booked, one on a day at most. Days are ordinals."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count

from lifecycle.plan.hours import ClosingHours

Piece = tuple[int, int]
"""A lane, and minutes of work in it."""

WHOLE_DAY: Piece = (0, 10**9)
"""Takes a day on which nothing else is closed, and leaves no room in it."""


@dataclass(slots=True)
class Booking:
    day: int
    lane: int
    minutes: int
    id: str = ""
    listed: list[str] = field(default_factory=list)
    """The ids of its tasks, without those that lie past the end of the plan."""
    listed_minutes: int = 0


class Diary:
    def __init__(
        self, hours: ClosingHours, room_minutes: int, taken: Iterable[int], reserved: Iterable[int]
    ) -> None:
        """On a `reserved` day only the work that is fixed on it may open a closure."""
        self._hours = hours
        self._room = room_minutes
        self._reserved = frozenset(reserved)
        self._days_by_lane: defaultdict[int, list[int]] = defaultdict(list)
        self.by_day = {day: Booking(day, *WHOLE_DAY) for day in taken}

    def book_by(
        self, pieces: Sequence[Piece], floor: int, earliest: int, latest: int, spread_days: int
    ) -> list[Booking]:
        """Shares closures from `earliest` to `latest` if it can, or opens one as late as it may.

        Further pieces stay near the first. If days run out it goes back as far as `floor`, and
        only then past `latest`.
        """
        booking = self._share(pieces[0], earliest, latest)
        bookings = [booking or self._first_of(pieces[0], _back_then_on(floor, latest))]
        first = last = bookings[0].day
        for piece in pieces[1:]:
            near = max(earliest, last - spread_days), min(latest, first + spread_days)
            booking = self._share(piece, *near) or self._first_of(
                piece, chain(range(first, latest), _back_then_on(floor, latest))
            )
            first, last = min(first, booking.day), max(last, booking.day)
            bookings.append(booking)
        return bookings

    def book_soon(self, piece: Piece, floor: int, first_new: int, latest: int | None) -> Booking:
        """Shares the first closure from `floor` on, or opens one from `first_new` on.

        Rather than pass `latest`, it opens one sooner.
        """
        for day in range(floor, first_new):
            if day in self.by_day and (booking := self._take(piece, day)):
                return booking
        start = max(floor, first_new)
        if latest is None:
            return self._first_of(piece, count(start))
        return self._first_of(piece, chain(range(start, latest), _back_then_on(floor, latest)))

    def book_on(self, pieces: Sequence[Piece], floor: int, day: int) -> list[Booking]:
        """One piece on that day, whatever the hours, and the others as near before it as can be."""
        return [
            self._take(piece, day, insist=True) or self._first_of(piece, _back_then_on(floor, day))
            for piece in pieces
        ]

    def _share(self, piece: Piece, earliest: int, latest: int) -> Booking | None:
        lane, minutes = piece
        days = self._days_by_lane[lane]
        index = bisect_right(days, latest) - 1
        while index >= 0 and days[index] >= earliest:
            booking = self.by_day[days[index]]
            if booking.minutes + minutes <= self._room:
                booking.minutes += minutes
                return booking
            index -= 1
        return None

    def _first_of(self, piece: Piece, days: Iterable[int]) -> Booking:
        for day in days:
            if booking := self._take(piece, day):
                return booking
        raise AssertionError("the days to try have no end")

    def _take(self, piece: Piece, day: int, insist: bool = False) -> Booking | None:
        lane, minutes = piece
        if booking := self.by_day.get(day):
            if booking.lane != lane or booking.minutes + minutes > self._room:
                return None
            booking.minutes += minutes
        elif insist or (day not in self._reserved and self._hours.allows(day)):
            booking = self.by_day[day] = Booking(day, lane, minutes)
            insort(self._days_by_lane[lane], day)
        return booking


def _back_then_on(floor: int, day: int) -> Iterable[int]:
    return chain(range(day, floor - 1, -1), count(max(floor, day + 1)))
