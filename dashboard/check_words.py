"""The checks of a bearing as people read them, in the terminal and on the dashboard."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from dashboard.words import UNKNOWN, Table

if TYPE_CHECKING:
    from lifecycle.bearing_checks import CheckStatus
    from processing.bearings.combinations import Combination
    from processing.bearings.verdict import Check

_TITLES = {
    "pad_compression": "Pad: compression",
    "pad_shear": "Pad: shear",
    "pad_rotation": "Pad: rotation",
    "pad_least_pressure": "Pad: least pressure",
    "walking": "Friction against walking",
    "plate_anchorage": "Anchors of the plate",
    "guide_clearance": "Guide clearance",
    "guide_clearance_left": "Guide clearance left",
    "uplift": "Uplift in service",
    "uplift_ultimate": "Uplift, ultimate",
    "lift": "Lift",
    "placement_offset_x": "As placed: offset x",
    "placement_offset_y": "As placed: offset y",
    "placement_offset_z": "As placed: offset z",
    "placement_tilt": "As placed: tilt",
    "placement_level": "As placed: level of the deck",
    "placement_reaction": "As placed: reaction",
}
_VERDICTS = {True: "passes", False: "FAILS", None: "not judged"}
HEADINGS = ["Check", "Verdict", "Clause", "Value", "Limit", "Utilisation"]


def title(check: "Check") -> str:
    return _TITLES[check.name]


def label(check: "CheckStatus") -> str:
    return f"{title(check)} ({', '.join(check.channels) or check.basis})"


def amount(value: float | None, unit: str) -> str:
    if value is None:
        return UNKNOWN
    return f"{value:,.0f} {unit}" if abs(value) >= 1000 else f"{value:.4g} {unit}"


def limit(check: "Check") -> str:
    sign = "" if check.limit is None else "≤ " if check.bound == "upper" else "≥ "
    return sign + amount(check.limit, check.unit)


def utilisation(check: "Check") -> str:
    """A failure never shows as 1.00."""
    if check.utilisation is None:
        return UNKNOWN
    return f"{max(check.utilisation, 1.01) if check.passed is False else check.utilisation:.2f}"


def row(check: "Check") -> list[str]:
    figures = amount(check.value, check.unit), limit(check), utilisation(check)
    return [title(check), _VERDICTS[check.passed], check.clause, *figures]


def status_table(checks: Iterable["CheckStatus"]) -> Table:
    """The first five columns are text."""
    rows = []
    for check in checks:
        source = f"{check.basis}: {', '.join(check.channels)}" if check.channels else check.basis
        when = "%Y-%m-%d %H:%M %Z" if check.basis == "measured" else "%Y-%m-%d"
        worst = check.worst_at.strftime(when) if check.worst_at else UNKNOWN
        cells = row(check)
        rows.append([*cells[:2], source, worst, *cells[2:]])
    return [*HEADINGS[:2], "Input", "Worst at", *HEADINGS[2:]], rows


def failures(checks: Iterable["CheckStatus"]) -> list[str]:
    return [
        f"{label(check)} fails: {amount(check.value, check.unit)}, where {limit(check)} is needed."
        for check in checks
        if check.passed is False
    ]


def notes(checks: Iterable["CheckStatus"]) -> list[str]:
    """Checks that have the same note share a line."""
    labels: dict[str, list[str]] = {}
    for check in checks:
        if check.note:
            labels.setdefault(check.note, []).append(label(check))
    return [f"{', '.join(names)}: {note}" for note, names in labels.items()]


def combination_table(combinations: Sequence["Combination"]) -> Table:
    """The first three columns are text."""
    effects = ["Vertical kN", "Horizontal kN", "Displacement mm", "Rotation mrad"]
    return ["Combination", "Extreme", "Leading", *effects], [
        [
            each.name,
            each.extreme,
            each.leading or UNKNOWN,
            f"{each.vertical_kn:,.1f}",
            f"{each.horizontal_kn:,.1f}",
            f"{each.displacement_mm:,.1f}",
            f"{each.rotation_mrad:,.2f}",
        ]
        for each in combinations
    ]
