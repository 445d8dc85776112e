"""Measurements beside the design, as people read them."""

from collections.abc import Iterator, Sequence

from dashboard.words import UNKNOWN, Table, duration, figure, life, shared_notes
from lifecycle.details import DetailStatus
from lifecycle.lanes import LaneStatus
from model.errors import enumeration


def factor(value: float | None) -> str:
    if value is None:
        return UNKNOWN
    return (
        f"× {value:,.0f}" if value >= 100 else f"× {value:.2f}" if value < 10 else f"× {value:.0f}"
    )


def detail_table(details: Sequence[DetailStatus]) -> Table:
    headings = ["Detail", "Damage used", "allowed by now", "Life by design", "Rate over design"]
    rows = []
    for detail in details:
        design = detail.design
        excess = vars(design.excess).values() if design and design.excess else [None] * 4
        if detail.grounds:
            rows.append(
                [
                    detail.channel,
                    figure(detail.damage),
                    figure(detail.damage_allowed),
                    life(design.life_years, design.unlimited) if design else UNKNOWN,
                    *map(factor, (detail.design_damage_ratio, *excess)),
                ]
            )
    return [*headings, "by lorries", "axle loads", "stress", "dynamics"], rows


def traffic_line(lane: LaneStatus) -> str | None:
    if (found := lane.traffic) is None:
        return None
    return (
        f"Lane {lane.id}: {float(f'{found.lorries_per_year:.2g}'):,.0f} lorries a year, from "
        f"{found.lorries:,} in {duration(found.measured_s)}, against "
        f"{found.design_lorries_per_year:,.0f} assumed. Each counts as "
        f"{found.equivalent_axles:.2f} axles of 190 kN, against "
        f"{found.design_equivalent_axles:.2f} in {found.design_spectrum}."
    )


def sources(details: Sequence[DetailStatus]) -> Iterator[str]:
    return shared_notes(
        (detail.channel, note)
        for detail in details
        if (design := detail.design)
        for note in (f"The design stress is from {design.source}.", *design.notes)
    )


def ahead_of_design(details: Sequence[DetailStatus]) -> Iterator[str]:
    ahead = [
        d
        for d in details
        if d.damage and d.damage_allowed is not None and d.damage > d.damage_allowed
    ]
    if ahead:
        worst = max(ahead, key=lambda detail: detail.damage or 0)
        yield (
            f"Damage is ahead of the design at {enumeration([d.channel for d in ahead])}"
            f"{', on provisional figures' if worst.provisional else ''}: "
            f"{worst.damage:.2g} is used where {worst.damage_allowed:.2g} is allowed by now."
        )
