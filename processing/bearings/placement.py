"""Tolerances at installation and after jacking. In service a bearing moves far more than these."""

from collections.abc import Iterator

from model.site.bearing import Placement
from processing.bearings.verdict import RTD, Check, judge
from processing.design.working import Step
from processing.design.working import figure as f

_POSITION = f"{RTD}, 7.11.5"
_JACKING = f"{RTD}, 7.11.9"


def placement_checks(record: Placement) -> Iterator[Check]:
    """One for each thing that was surveyed."""
    for name, found, tolerance, unit, clause in (
        ("offset_x", record.offset_x_mm, record.offset_tolerance_mm, "mm", _POSITION),
        ("offset_y", record.offset_y_mm, record.offset_tolerance_mm, "mm", _POSITION),
        ("offset_z", record.offset_z_mm, record.offset_tolerance_mm, "mm", _POSITION),
        ("tilt", record.tilt_mrad, record.tilt_tolerance_mrad, "mrad", _POSITION),
        ("level", record.level_mm, record.level_tolerance_mm, "mm", _JACKING),
    ):
        if found is not None:
            step = Step("Deviation", f"|{f(found)}|", abs(found), unit, clause)
            yield judge(f"placement_{name}", abs(found), "upper", tolerance, unit, clause, [step])
    if record.reaction_kn is not None and (planned_kn := record.planned_reaction_kn):
        percent = abs(record.reaction_kn / planned_kn - 1) * 100
        text = f"|{f(record.reaction_kn)} / {f(planned_kn)} − 1| × 100"
        step = Step("Deviation", text, percent, "%", _JACKING)
        tolerance = record.reaction_tolerance_percent
        yield judge("placement_reaction", percent, "upper", tolerance, "%", _JACKING, [step])
