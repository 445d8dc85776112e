"""Gives a date to recordings that have only elapsed time, or no time at all."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath
from zoneinfo import ZoneInfo

from model.clock import from_us, to_us
from model.errors import InputError

_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-_ T.]{0,2}(\d\d)[-_.:h]?(\d\d)"
    r"(?:[-_.:m]?(\d\d)(?:[-_.,]?(\d{3}|\d{6}))?)?(?!\d)(Z(?![a-z]))?"
)


@dataclass(frozen=True)
class Dating:
    """What `--start` says. With neither, the first sample is at the time in the file's name."""

    zone: ZoneInfo
    zero_us: int | None = None
    """The instant of t = 0."""
    by_writing: bool = False
    """The last sample is at the time when it was written."""

    @classmethod
    def from_option(cls, start: str, timezone: str | None) -> "Dating":
        zone = ZoneInfo(timezone or "UTC")
        if start in ("name", "written"):
            return cls(zone, by_writing=start == "written")
        return cls(zone, parse_start(start, zone))

    def named_us(self, name: str, written_us: int) -> int:
        if (wall := time_in_name(name)) is None:
            raise InputError(
                f"{name}: it has no dates, and its name holds no time like 2026-03-02_10-00-00. "
                "Give --start written, or the instant of t = 0 as in --start 2026-03-02T10:00:00Z."
            )
        zone = wall.tzinfo or self.zone
        early, late = (to_us(wall.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
        if early > late:
            raise InputError(
                f"{name}: the time in its name does not exist in {zone}, so the logger does not "
                "follow summer time. Give its fixed offset: --timezone Etc/GMT-1 is UTC+1."
            )
        if early < late and not early <= written_us <= late + (late - early):
            raise InputError(
                f"{name}: the time in its name comes twice in {zone}, and the time of its last "
                "change does not tell which is meant. Rename it with the time in UTC and a Z."
            )
        return late if written_us >= late else early


def time_in_name(name: str) -> datetime | None:
    """Without a zone, unless the name ends the time with Z."""
    for found in _IN_NAME.finditer(PurePath(name).name):
        year, month, day, hour, minute, second, fraction, utc = found.groups("")
        with suppress(ValueError):
            return datetime.fromisoformat(
                f"{year}-{month}-{day}T{hour}:{minute}:{second or '00'}.{fraction or '0'}{utc}"
            )
    return None


def parse_start(text: str, zone: ZoneInfo, option: str = "--start") -> int:
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"{option} {text}: expected a time such as 2026-03-02T10:00:00Z."
        ) from None
    if not 1900 <= instant.year <= 2100:
        raise InputError(f"{option} {text}: expected a year from 1900 to 2100.")
    if instant.tzinfo:
        return to_us(instant)
    early, late = (to_us(instant.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    if early != late:
        exists = from_us(early).astimezone(zone).replace(tzinfo=None) == instant
        raise InputError(
            f"{option} {text}: the clock change in {zone.key} "
            f"{'repeats' if exists else 'skips'} this time. Add its offset, such as +01:00."
        )
    return early
