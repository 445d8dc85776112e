"""Group axles into vehicles, and name each vehicle's class."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from model.lorries import FLM4

MAX_CAR_KN = 35.0
"""3.5 tonnes."""

MAX_SPACING_M = 10.5
_MAX_LENGTH_M = 26.0
_MIN_VEHICLE_GAP_M = 2.8
"""From a last axle to the next first one, bumper to bumper."""
_LIGHT_AXLE_KN = 14.0
_MAX_CAR_WHEELBASE_M = 3.2
_MAX_VAN_WHEELBASE_M = 4.4
_MAX_ACCELERATION = 1.5
"""In m/s2."""
_MIN_HEADWAY_S = 0.5


class Wheelset(NamedTuple):
    """What grouping needs to know of an axle."""

    time_s: float
    width_s: float
    speed_ms: float | None
    load_kn: float | None


def distance_m(one: Wheelset, other: Wheelset) -> float | None:
    if one.speed_ms and other.speed_ms:
        return (other.time_s - one.time_s) * (one.speed_ms + other.speed_ms) / 2
    speed_ms = one.speed_ms or other.speed_ms
    return (other.time_s - one.time_s) * speed_ms if speed_ms else None


def group_axles(axles: Sequence[Wheelset]) -> list[range]:
    """The indices of each vehicle's axles, given all axles in order of time."""
    starts = [0] if axles else []
    for index in range(1, len(axles)):
        if _starts_a_vehicle(axles[starts[-1] : index], axles[index]):
            starts.append(index)
    chains = [range(start, stop) for start, stop in pairwise([*starts, len(axles)])]
    return [vehicle for chain in chains for vehicle in _no_longer_than_legal(axles, chain)]


def _starts_a_vehicle(ahead: Sequence[Wheelset], axle: Wheelset) -> bool:
    last = ahead[-1]
    gap_s = axle.time_s - last.time_s
    gap_m = distance_m(last, axle)
    if gap_m is None:
        if gap_s < _MIN_HEADWAY_S:
            return False
        if len(ahead) == 1:
            # A wheelbase is at most some 45 loaded lengths, even on a narrow beam.
            return gap_s > 45 * max(last.width_s, axle.width_s)
        return gap_s > 2.3 * (ahead[1].time_s - ahead[0].time_s)
    if gap_m > MAX_SPACING_M:
        return True
    if gap_m < _MIN_VEHICLE_GAP_M:
        return False
    if last.speed_ms and axle.speed_ms:
        change = abs(axle.speed_ms - last.speed_ms)
        mean = (axle.speed_ms + last.speed_ms) / 2
        if change > 0.15 * mean + _MAX_ACCELERATION * gap_s:
            return True
        if len(ahead) > 1 and (before := ahead[-2]).speed_ms:
            # Axles of one vehicle share its acceleration.
            trend = (last.speed_ms - before.speed_ms) / max(last.time_s - before.time_s, gap_s)
            if min(change, abs(axle.speed_ms - last.speed_ms - trend * gap_s)) > 0.15 * mean:
                return True
    loads = [one.load_kn for one in ahead if one.load_kn is not None]
    if len(ahead) == 1 or not loads or axle.load_kn is None:
        return False
    if max(loads) < _LIGHT_AXLE_KN:
        # All that a car can be followed by is its trailer.
        return gap_m > _MAX_VAN_WHEELBASE_M or axle.load_kn > _LIGHT_AXLE_KN
    return axle.load_kn < min(_LIGHT_AXLE_KN, 0.3 * max(loads))


def _no_longer_than_legal(axles: Sequence[Wheelset], chain: range) -> list[range]:
    """Cut vehicles that follow each other closely at their widest gaps."""
    if len(chain) < 4:
        return [chain]
    done, pending = [], [chain]
    while pending:
        chain = pending.pop()
        gaps = [distance_m(axles[one], axles[other]) or 0.0 for one, other in pairwise(chain)]
        loads = [axles[index].load_kn for index in chain]
        cars = len(chain) > 3 and all(load and load < _LIGHT_AXLE_KN for load in loads)
        cuts = [cut for cut in range(2, len(chain) - 1) if gaps[cut - 1] > _MIN_VEHICLE_GAP_M]
        # Two cars end in a wheelbase, and a car with its trailer in a tandem.
        if cuts and (sum(gaps) > _MAX_LENGTH_M or (cars and gaps[-1] > 2.0)):
            cut = max(cuts, key=lambda cut: gaps[cut - 1])
            pending += [chain[cut:], chain[:cut]]
        else:
            done.append(chain)
    return done


def classify(spacings_m: Sequence[float | None], gross_kn: float | None) -> str | None:
    """ "car", the FLM4 lorry with this layout of axles, "other", or None if it cannot be told."""
    spacings = [spacing for spacing in spacings_m if spacing is not None]
    if not spacings or len(spacings) < len(spacings_m):
        return None
    if gross_kn is not None:
        if gross_kn <= MAX_CAR_KN:
            return "car" if 1.7 < spacings[0] <= 1.1 * _MAX_VAN_WHEELBASE_M else "other"
    elif len(spacings) == 1 and spacings[0] < _MAX_VAN_WHEELBASE_M:
        # Only its weight tells a van from a small lorry.
        return "car" if 1.7 < spacings[0] <= _MAX_CAR_WHEELBASE_M else None
    misfits = {
        lorry.kind: max(
            abs(found - listed) / (0.3 + 0.25 * listed)
            for found, listed in zip(spacings, lorry.spacings_m, strict=True)
        )
        for lorry in FLM4
        if len(lorry.spacings_m) == len(spacings)
    }
    nearest = min(misfits, key=misfits.__getitem__, default=None)
    return nearest if nearest and misfits[nearest] <= 1 else "other"
