"""On which days a lane may be closed, and from when to when. Days are ordinals."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from lifecycle.plan.result import Window
from model.site.planning import Planning


def is_weekend(day: int) -> bool:
    return day % 7 in (6, 0)


class ClosingHours:
    """A day has room for one closure: in the night that ends on it, or by day in a weekend."""

    def __init__(self, planning: Planning, zone: ZoneInfo) -> None:
        self._planning = planning
        self._zone = zone
        self._allowed: dict[int, bool] = {}
        self._times: dict[tuple[int, int], tuple[datetime, datetime]] = {}

    def window(self, day: int) -> Window:
        return "weekend" if self._planning.closures != "nights" and is_weekend(day) else "night"

    def allows(self, day: int) -> bool:
        if (allowed := self._allowed.get(day)) is None:
            allowed = self._allowed[day] = self._has_room(day)
        return allowed

    def first_from(self, day: int) -> int:
        while not self.allows(day):
            day += 1
        return day

    def times(self, day: int, minutes: int) -> tuple[datetime, datetime]:
        """`minutes` is time that passes, whatever the clocks do meanwhile."""
        if (times := self._times.get((day, minutes))) is None:
            length = timedelta(minutes=minutes)
            if self.window(day) == "weekend":
                start = self._instant(day, self._planning.weekend_start)
            else:
                start = self._instant(day, self._planning.night_end) - length
            times = start.astimezone(self._zone), (start + length).astimezone(self._zone)
            self._times[day, minutes] = times
        return times

    def _has_room(self, day: int) -> bool:
        planning = self._planning
        if self.window(day) == "weekend":
            return True
        if planning.closures == "weekends":
            return False
        # The night in which the clocks go forward may be too short.
        evening = day - (planning.night_start > planning.night_end)
        night = self._instant(day, planning.night_end) - self._instant(
            evening, planning.night_start
        )
        return night >= timedelta(hours=planning.closure_hours)

    def _instant(self, day: int, clock: time) -> datetime:
        return datetime.combine(date.fromordinal(day), clock, self._zone).astimezone(UTC)
