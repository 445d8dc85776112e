"""Slide paths and wear as people read them, in the terminal and on the dashboard."""

from collections.abc import Iterator, Sequence

from dashboard.words import UNKNOWN, Table, figure, life, life_range, percent
from lifecycle.movement import ChannelMovement, Wear


def metres(length_m: float | None) -> str:
    return f"{length_m:,.0f}" if length_m and length_m >= 100 else figure(length_m)


def path_table(channels: Sequence[ChannelMovement]) -> Table:
    headings = ["Channel", "Path measured m", "Thermal m", "Traffic m", "m a year", "Coverage"]
    return [*headings, "Traffic seen", "mm per °C", "Lag h"], [
        [
            each.channel,
            *map(metres, (each.path_m, each.thermal_path_m, each.traffic_path_m, each.m_per_year)),
            percent(each.coverage),
            percent(each.traffic_coverage),
            figure(each.mm_per_degc, ".2f"),
            figure(each.lag_h, ".1f"),
        ]
        for each in channels
    ]


def wear_table(worn: Sequence[Wear]) -> Table:
    """The first two columns are text."""
    return ["Subject", "Fitted", "Remaining life", "5 to 95 %", "Path so far m", "Allowance m"], [
        [
            each.subject + (", provisional" if each.provisional else ""),
            str(each.fitted or UNKNOWN),
            life(each.remaining_years, each.unlimited),
            UNKNOWN
            if each.path_m is None
            else life_range(each.remaining_years_low, each.remaining_years_high),
            metres(each.path_m),
            metres(each.allowance_m) + (" tested" if each.allowance_tested else ""),
        ]
        for each in worn
    ]


def wear_notes(worn: Sequence[Wear]) -> Iterator[str]:
    for each in worn:
        subject = each.subject[:1].upper() + each.subject[1:]
        yield from (f"{subject}: {note}" for note in each.notes)
        for earlier in each.earlier:
            yield (
                f"{subject}: {metres(earlier.measured_m)} m were measured on the part that was "
                f"replaced on {earlier.replaced}."
            )
