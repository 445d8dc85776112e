"""Dates as people type them and as spreadsheets mangle them."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from lifecycle.register.report import DoubtError
from lifecycle.register.words import MONTHS
from model.errors import InputError
from model.numerals import plain

_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1800, 2201)
_SERIALS = range(10_000, 110_000)
_TIME = re.compile(r"(?:,? |t)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|ma|di|wo|do|vr|za|zo|[a-z]+dag)\b[.,]? ?"
)
_NUMERIC = re.compile(r"(\d\d?) ?[-/. ] ?(\d\d?) ?[-/. ] ?'?(\d{4}|\d\d)")
_DAY_ZERO = re.compile(r"0|0?0[-/.]0?1[-/.]1900|0?1/0?0/1900|1900-01-00|0000-00-00")
_SEVERAL = re.compile(r" ?[;|&+] ?| (?:and|en|/) |(?<=\d{4}),? (?=\d)|(?<=\d{4}),|(?<=-\d\d), ?")


@dataclass(frozen=True)
class When:
    """A day, or the month or year in which it lies."""

    first: date
    last: date
    assumed: str | None = None


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", plain(text).lower()))


def split_dates(text: str) -> list[str]:
    return [each for each in _SEVERAL.split(text) if each]


def proven_orders(texts: Iterable[str]) -> set[str]:
    """25-03-2020 can only have its day first."""
    orders = set()
    for text in texts:
        if (found := _NUMERIC.fullmatch(_bare(text))) and (
            min(int(found[1]), int(found[2])) <= 12 < max(int(found[1]), int(found[2])) <= 31
        ):
            orders.add("dmy" if int(found[1]) > 12 else "mdy")
    return orders


def is_swappable(text: str) -> bool:
    found = _NUMERIC.fullmatch(_bare(text))
    return found is not None and _could_swap(int(found[1]), int(found[2]))


def _could_swap(first: int, second: int) -> bool:
    return 0 < min(first, second) < max(first, second) <= 12


def is_day_zero(cell: object) -> bool:
    """What a formula shows that refers to an empty cell."""
    if isinstance(cell, str):
        return _DAY_ZERO.fullmatch(cell) is not None
    return cell in (0, time(), timedelta())


def stated_order(remark: str) -> str | None:
    """From a heading such as `installed (dd-mm-yyyy)`."""
    found = re.search(r"\b(?:(d+\W?m+)|m+\W?d+)\W?[yj]+\b", remark.lower())
    return ("dmy" if found[1] else "mdy") if found else None


def read_date(cell: str | float | date, order: str | None, latest: date) -> When:
    """A year of two digits is the last one that does not pass `latest`."""
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        if (year := (day - _EXCEL_EPOCH).days) in range(1900, 2101):
            raise InputError(
                f"{day} is what Excel makes of the year {year} in a cell for dates. Type the "
                "whole date; as text, if this one is meant."
            )
        return When(day, day)
    text = _bare(cell) if isinstance(cell, str) else f"{cell:.15g}"
    try:
        when = _read(text, order, latest) if len(text) < 60 else None
    except DoubtError:
        raise
    except ValueError:
        how = {"dmy": ", with the day first", "mdy": ", with the month first"}.get(order or "", "")
        how = how if _NUMERIC.fullmatch(text) else ""
        raise InputError(f"there is no date {text}{how}.") from None
    if when is None or when.first.year not in _YEARS:
        shown = cell[:60] if isinstance(cell, str) else text
        raise InputError(f"expected a date such as 2012-06-01, not '{shown}'.")
    return when


def _read(text: str, order: str | None, latest: date) -> When | None:
    if found := re.fullmatch(r"(\d{4})(?:[.,]0+)?", text):
        return When(date(int(found[1]), 1, 1), date(int(found[1]), 12, 31))
    if (found := re.fullmatch(r"(\d{5,6})(?:[.,]\d+)?", text)) and int(found[1]) in _SERIALS:
        day = _EXCEL_EPOCH + timedelta(int(found[1]))
        return When(day, day, "a bare number is read as Excel's count of days since 1900.")
    if found := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        day = date(*(int(each) for each in found.groups() if each))
        return When(day, day)
    if found := re.fullmatch(r"(?P<y>\d{4})[-/](?P<m>\d\d?)", text) or re.fullmatch(
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})", text
    ):
        return _month(int(found["y"]), int(found["m"]))
    if found := _NUMERIC.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        if order is None and _could_swap(first, second):
            raise DoubtError(
                f"{text} may have the day or the month first. State the date order, or write "
                "dates as 2012-06-01.",
                "date_order",
            )
        month_first = order == "mdy" if order else second > 12
        return _day(found[3], *((first, second) if month_first else (second, first)), latest)
    return _with_month_name(text, latest)


def _with_month_name(text: str, latest: date) -> When | None:
    pieces = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| of\b", "", text))
    names, numbers = [p for p in pieces if not p.isdigit()], [p for p in pieces if p.isdigit()]
    if len(names) != 1 or (month := MONTHS.get(names[0])) is None:
        return None
    if [len(each) for each in numbers] == [4]:
        return _month(int(numbers[0]), month)
    if len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _day(year, month, int(day), latest) if len(year) in (2, 4) and len(day) < 3 else None


def _day(year: str, month: int, day: int, latest: date) -> When:
    if len(year) == 4:
        return When(found := date(int(year), month, day), found)
    found = date(latest.year - (latest.year - int(year)) % 100, month, day)
    assumed = f"a year of two digits is read as one from {latest.year - 99} to {latest.year}."
    return When(found, found, assumed)


def _month(year: int, month: int) -> When:
    return When(date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1]))
