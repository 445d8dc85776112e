"""Joining a channel's summaries: windows into hours, hours into days, days into its whole life."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from itertools import groupby, pairwise
from statistics import median

from model.clock import FAST_RATE_HZ, MARGIN_US, SECOND_US
from model.summary import FaultCount, Summary, Tally
from processing import tally
from processing.modes import Mode, combine_modes
from processing.movement import courses
from processing.streams import stands_for_s

_SHIFT_MICROSTRAIN = 500


def join(parts: Sequence[Summary], rezeroed_us: Sequence[int] = ()) -> Summary:
    """One summary of consecutive ones. The chain of cycles breaks at each of `rezeroed_us`."""
    if len(parts) == 1:
        return parts[0]
    # Time in which traffic could not be counted must not thin out the rate of damage.
    best = max(map(_worth, parts))
    usable = [part for part in parts if _worth(part) == best]
    filled = [part for part in usable if part.mean is not None]
    valid = sum(part.valid for part in filled)
    followed = [part.course for part in parts if part.course]
    return Summary(
        first_us=min(part.first_us for part in parts),
        last_us=max(part.last_us for part in parts),
        rate_hz=min(part.rate_hz for part in usable),
        unit=usable[-1].unit,
        samples=sum(part.samples for part in parts),
        valid=sum(part.valid for part in usable),
        valid_s=sum(part.valid_s for part in usable) + _bridged_s(usable),
        mean=sum((p.mean or 0) * p.valid for p in filled) / valid if valid else None,
        minimum=min((p.minimum for p in parts if p.minimum is not None), default=None),
        maximum=max((p.maximum for p in parts if p.maximum is not None), default=None),
        rms=math.sqrt(sum((p.rms or 0) ** 2 * p.valid for p in filled) / valid) if valid else None,
        peak=max((part.peak for part in filled if part.peak is not None), default=None),
        tally=_join_tallies(parts, rezeroed_us),
        faults=_join_faults(parts),
        modes=tuple(map(astuple, combine_modes([[Mode(*m) for m in p.modes] for p in usable]))),
        load_share=_median(part.load_share for part in parts),
        upswing=_median(part.upswing for part in parts),
        microstrain_per_kn=_median(part.microstrain_per_kn for part in parts),
        notes=tuple(
            dict.fromkeys(
                [*(n for part in parts for n in part.notes), *_shifts(parts, rezeroed_us)]
            )
        ),
        open_s=max(usable, key=lambda part: part.last_us).open_s,
        course=courses.join(followed, rezeroed_us) if followed else None,
    )


def by_period(
    parts: Sequence[Summary], period_us: int, rezeroed_us: Sequence[int] = ()
) -> dict[int, Summary]:
    """Summaries in time order, joined by the hour or day in which they start."""
    groups = groupby(parts, lambda part: part.first_us - part.first_us % period_us)
    return {start_us: join(list(group), rezeroed_us) for start_us, group in groups}


def _worth(part: Summary) -> tuple[bool, bool]:
    counted = part.tally is not None
    return counted, counted and part.rate_hz >= FAST_RATE_HZ


def _bridged_s(parts: Sequence[Summary]) -> float:
    """What the last reading of each part turns out to stand for, beyond what it was allowed."""
    return sum(
        stands_for_s((after.first_us - part.last_us) / SECOND_US, part.open_s) - part.open_s
        for part, after in pairwise(parts)
        if part.open_s and after.first_us > part.last_us
    )


def _join_tallies(parts: Sequence[Summary], rezeroed_us: Sequence[int]) -> Tally | None:
    chain: list[Tally] = []
    last_us = None
    for part in parts:
        if part.tally is None:
            continue
        if last_us is not None and any(last_us < at <= part.first_us for at in rezeroed_us):
            chain.append(tally.BREAK)
        chain.append(part.tally)
        last_us = part.last_us
    return tally.join(chain) if chain else None


def _shifts(parts: Sequence[Summary], rezeroed_us: Sequence[int]) -> Iterator[str]:
    """Nobody can tell from the samples whether the gauge or the steel moved during a gap."""
    counted = [(p, p.tally.residue) for p in parts if p.tally and len(p.tally.residue)]
    for (before, ends), (after, starts) in pairwise(counted):
        if (
            after.first_us - before.last_us > MARGIN_US
            and abs(starts[0] - ends[-1]) > _SHIFT_MICROSTRAIN
            and not any(before.last_us < at <= after.first_us for at in rezeroed_us)
        ):
            yield (
                f"Its level shifts by over {_SHIFT_MICROSTRAIN} microstrain across a gap, which "
                "counts as a cycle. If the gauge was zeroed then, list that in `rezeroed`."
            )


def _join_faults(parts: Sequence[Summary]) -> dict[str, FaultCount]:
    faults: dict[str, FaultCount] = {}
    for part in parts:
        for kind, more in part.faults.items():
            so_far = faults.get(kind, FaultCount(0, 0.0, more.last_us))
            faults[kind] = FaultCount(
                so_far.count + more.count,
                so_far.seconds + more.seconds,
                max(so_far.last_us, more.last_us),
            )
    return faults


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
