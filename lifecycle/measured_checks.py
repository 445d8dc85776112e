"""The checks of a bearing on the worst that its sensors have read."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lifecycle.bearing_readings import Record, Unread
from model.arrays import Floats, Ints
from model.site import Asset
from model.site.bearing import BearingLoads, Friction, Guide, Readings
from processing.bearings import contact, pad
from processing.bearings.assessment import contact_area_mm2, stiffness_kn_per_mm
from processing.bearings.verdict import Check, after, judge, noted, unproven
from processing.design.working import Step
from processing.design.working import figure as f

_MEASURED = "measured"
_UNLOADED_SHARE = 0.02
"""Of the greatest load. The zero of a load cell drifts, so less may be no load at all."""

Sensor = Record | Unread


@dataclass(frozen=True)
class Measured:
    check: Check
    sensors: tuple[Sensor, ...]
    worst_us: int | None = None
    """The start of the hour."""
    failed_us: int | None = None
    """The start of the last hour that fails."""


def roles_used(asset: Asset) -> set[str]:
    roles = {"reaction", "lift"} if asset.is_bearing else set()
    roles |= {"reaction", "slide", "rotation"} if asset.pad else set()
    roles |= {"reaction"} if asset.friction else set()
    roles |= {"slide"} if asset.friction and stiffness_kn_per_mm(asset) else set()
    return roles | ({"lift"} if asset.guide else set())


def measured_checks(
    asset: Asset, loads: BearingLoads, holds_down: bool, sensors: dict[str, list[Sensor]]
) -> Iterator[Measured]:
    options = asset.readings or Readings()
    reactions = [_plausible(each, holds_down) for each in sensors.get("reaction", [])]
    for each in reactions:
        yield _uplift(asset, loads, holds_down, each)
    if len(reactions) > 1:
        names = ", ".join(each.channel for each in reactions)
        reactions = [Unread(names, "Several channels may each read a part of the reaction.")]
    if asset.pad:
        capacity = pad.pad_capacity(asset.pad)
        for each in reactions:
            yield _compression(capacity, options.load_factor, each)
            yield _least(partial(pad.least_pressure, capacity), each)
        for role, check in (("slide", pad.shear), ("rotation", pad.rotation)):
            yield from (_either_way(partial(check, capacity), s) for s in sensors.get(role, []))
    if asset.friction:
        slides = sensors.get("slide", []) if stiffness_kn_per_mm(asset) else []
        walking = partial(_walking, asset, asset.friction, loads, next(iter(reactions), None))
        yield from map(walking, slides)
        if reactions and not slides:
            yield walking(None)
    for each in sensors.get("lift", []):
        yield _lift(options.lift_limit_mm, each)
        if asset.guide:
            yield _clearance_left(asset.guide, each)


def _plausible(reaction: Sensor, holds_down: bool) -> Sensor:
    """A bearing that cannot take tension cannot be in tension most of the time."""
    if isinstance(reaction, Unread) or not reaction.zeroed or holds_down:
        return reaction
    if np.median(reaction.high) >= -_UNLOADED_SHARE * reaction.size.max():
        return reaction
    return Unread(
        reaction.channel,
        f"'{reaction.channel}' reads tension most of the time. Either the bearing is off its seat, "
        "or `neutral` or the sign of `compression` is wrong.",
    )


def _why_not(sensor: Sensor) -> str | None:
    if isinstance(sensor, Unread):
        return sensor.reason
    return None if sensor.zeroed else f"The zero of '{sensor.channel}' is unknown: set `neutral`."


def _unjudged(check: Check, *sensors: Sensor) -> Measured:
    check = replace(check, value=None, utilisation=None, passed=None, note=None, working=())
    return Measured(noted(check, *(_why_not(each) or "" for each in sensors)), sensors)


def _found(check: Check, steps: Sequence[Step], worst_us: int | None, *records: Record) -> Measured:
    for record in records:
        check = noted(unproven(check, record.doubt) if record.doubt else check, *record.notes)
    return Measured(after(steps, check), records, worst_us)


def _at(
    check: Callable[[float], Check], record: Record, name: str, sizes: Floats, sign: int = 1
) -> Measured:
    """The greatest of the hours' `sizes` is the worst, and is checked with this sign."""
    worst = int(sizes.argmax())
    value = sign * float(sizes[worst]) + 0.0
    step = Step(name, f"{record.channel}, from its neutral reading", value, record.unit, _MEASURED)
    found = _found(check(value), [step], int(record.hours_us[worst]), record)
    return _dated(found, record.hours_us, lambda first: check(sign * float(sizes[first:].max())))


def _dated(found: Measured, hours_us: Ints, check_from: Callable[[int], Check]) -> Measured:
    """With the last hour that fails. `check_from` judges the worst from an hour's index on."""
    if found.check.passed is not False:
        return found
    sound = bisect_left(range(len(hours_us)), True, key=lambda i: check_from(i).passed is not False)
    return replace(found, failed_us=int(hours_us[sound - 1]))


def _at_least(check: Callable[[float], Check], record: Record, share: float) -> Measured:
    """Wherever the zero lies, the extreme is no less than a share of the range."""
    text = f"{f(share)} × {f(record.span)}, the range of {record.channel}"
    step = Step("Extreme, at the least", text, share * record.span, record.unit, _MEASURED)
    reason = f"{_why_not(record)} The value is the least that its range allows."
    return _found(unproven(check(share * record.span), reason), [step], None, record)


def _least(check: Callable[[float], Check], reaction: Sensor) -> Measured:
    if isinstance(reaction, Unread) or not reaction.zeroed:
        return _unjudged(check(1.0), reaction)
    return _at(check, reaction, "Least reaction", -reaction.low, -1)


def _either_way(check: Callable[[float], Check], sensor: Sensor) -> Measured:
    if isinstance(sensor, Unread):
        return _unjudged(check(0.0), sensor)
    if not sensor.zeroed:
        return _at_least(check, sensor, 0.5)
    return _at(check, sensor, "Greatest either way", sensor.size)


def _uplift(asset: Asset, loads: BearingLoads, holds_down: bool, reaction: Sensor) -> Measured:
    options = asset.readings or Readings()
    floor_kn, steps = options.least_reaction_kn, []
    if floor_kn is None and isinstance(reaction, Record) and reaction.zeroed and not holds_down:
        greatest_kn = max(float(reaction.high.max()), loads.load_kn or 0)
        floor_kn, text = _UNLOADED_SHARE * greatest_kn, f"{_UNLOADED_SHARE} × {f(greatest_kn)}"
        steps = [Step("Least that shows contact", text, floor_kn, "kN", "default")]

    def check(least_kn: float) -> Check:
        own = list(steps)
        if least_kn < 0 and asset.tension_resistance_kn:
            text = f"{f(options.load_factor)} × {f(least_kn)}"
            least_kn *= options.load_factor
            own.append(Step("Design load", text, least_kn, "kN", "load_factor"))
        found = contact.uplift(least_kn, asset.tension_resistance_kn, holds_down, floor_kn or 0)
        return after(own, found)

    return _least(check, reaction)


def _compression(capacity: pad.PadCapacity, factor: float, reaction: Sensor) -> Measured:
    def check(load_kn: float) -> Check:
        text = f"{f(factor)} × {f(load_kn)}"
        step = Step("Design load", text, factor * load_kn, "kN", "load_factor")
        return after([step], pad.compression(capacity, factor * load_kn))

    if isinstance(reaction, Unread):
        return _unjudged(check(0.0), reaction)
    if not reaction.zeroed:
        return _at_least(check, reaction, 1.0)
    return _at(check, reaction, "Greatest reaction", reaction.high)


def _lift(limit_mm: float | None, lift: Sensor) -> Measured:
    def check(risen_mm: float) -> Check:
        found = judge("lift", risen_mm, "upper", limit_mm, "mm", contact.UPLIFT)
        advice = "Set `lift_limit_mm` to the rise at which this bearing carries nothing."
        return found if limit_mm else noted(found, advice)

    if isinstance(lift, Unread) or not lift.zeroed:
        return _unjudged(check(0.0), lift)
    return _at(check, lift, "Greatest rise", lift.high.clip(min=0))


def _clearance_left(guide: Guide, lift: Sensor) -> Measured:
    check = partial(contact.guide_clearance_left, guide)
    if isinstance(lift, Unread) or not lift.zeroed:
        return _unjudged(check(0.0), lift)
    return _at(check, lift, "Greatest sinking", (-lift.low).clip(min=0))


def _walking(
    asset: Asset,
    friction: Friction,
    loads: BearingLoads,
    reaction: Sensor | None,
    slide: Sensor | None,
) -> Measured:
    """Each hour's least reaction with its greatest shear. What has no sensor is the design's."""
    area_mm2, stiffness = contact_area_mm2(asset), stiffness_kn_per_mm(asset) or 0.0
    check = partial(contact.walking, friction, area_mm2)
    sensors = [each for each in (reaction, slide) if each]
    records = [each for each in sensors if isinstance(each, Record) and each.zeroed]
    if len(records) < len(sensors):
        return _unjudged(check(None, None), *sensors)
    hours_us = np.intersect1d(records[0].hours_us, records[-1].hours_us)
    if not len(hours_us):
        apart = _unjudged(check(None, None), *sensors)
        return replace(apart, check=noted(apart.check, "The two channels have no hour in common."))

    if isinstance(slide, Record):
        shear_mm = slide.size[np.isin(slide.hours_us, hours_us)]
        push_kn, assumed = stiffness * shear_mm, ""
    else:
        design_kn = abs(loads.horizontal_kn or 0) + stiffness * abs(loads.shear_mm or 0)
        push_kn = np.full(len(hours_us), design_kn)
        assumed = "The horizontal force is the design's." if design_kn else ""
    if isinstance(reaction, Record):
        vertical_kn = reaction.low[np.isin(reaction.hours_us, hours_us)]
    else:
        vertical_kn = np.full(len(hours_us), loads.least_load_kn or 0.0)
        assumed = "The least load is the design's."

    def worst_from(first: int) -> int:
        later = vertical_kn[first:], push_kn[first:]
        return first + contact.nearest_to_walking(friction, area_mm2, *later)

    def check_from(first: int) -> Check:
        hour = worst_from(first)
        return check(float(vertical_kn[hour]), None if horizontal is None else float(push_kn[hour]))

    worst = worst_from(0)
    vertical: float | None = float(vertical_kn[worst])
    horizontal: float | None = float(push_kn[worst])
    steps = []
    if isinstance(reaction, Record):
        steps.append(
            Step("Least reaction of the hour", reaction.channel, vertical, "kN", _MEASURED)
        )
    elif loads.least_load_kn is None:
        vertical, assumed = None, "No least load is given or measured."
    if isinstance(slide, Record):
        text = f"{f(stiffness)} × {f(float(shear_mm[worst]))} ({slide.channel})"
        steps.append(Step("Horizontal force of shear", text, horizontal, "kN", _MEASURED))
    elif not assumed:
        horizontal, assumed = None, "No horizontal force is given or measured."
    found = noted(check(vertical, horizontal), assumed)
    return _dated(_found(found, steps, int(hours_us[worst]), *records), hours_us, check_from)
