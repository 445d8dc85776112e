"""Alarms on an asset's remaining life, its damage and its dynamic factor."""

from collections.abc import Iterator
from dataclasses import dataclass

from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict, rank
from lifecycle.details import DetailStatus
from lifecycle.dynamics import design_values
from lifecycle.status import DESIGN_LIFE, AssetStatus
from model.clock import to_us
from model.errors import counted
from model.site import Asset
from model.site.alarms import Alarms, Severity
from processing.design.factors import NBD_MULTI_SEAL_FACTOR

SETTLED_AXLES = 200
"""Of fewer, under ten lie above the 95 % fractile. Our own choice."""


@dataclass(frozen=True)
class _Life:
    subject: str
    years: float
    provisional: bool = False
    logger_id: str | None = None
    """None if it is calculated, and not measured."""


def last_sample_us(status: AssetStatus) -> int | None:
    return to_us(last) if (last := status.last_sample) else None


def logger_of(status: AssetStatus, channel: str) -> str | None:
    named = (each for each in (*status.details, *status.sensors) if each.channel == channel)
    return next((each.logger for each in named if each.logger), None)


def short_life(scene: Scene, status: AssetStatus, limits: Alarms) -> Iterator[Verdict]:
    cause: Cause = ("short-life", status.id, "")
    graded = [
        (severity, life)
        for life in _lives(status)
        if (severity := _life_severity(scene, cause, life, limits))
    ]
    held = scene.held.get(cause)
    blind = held is not None and held.logger_id is not None and _lost_sight(status, held.text)
    if not graded:
        if held and not blind and (status.unlimited or status.remaining_years is not None):
            yield Sound(cause)
        return
    severity, life = max(graded, key=lambda pair: (rank(pair[0]), -pair[1].years))
    if blind and held and rank(severity) < rank(held.severity):
        return
    text = "Its life is used up" if life.years == 0 else f"Its life ends in {_span(life.years)}"
    text += ", by its design life." if life.subject == DESIGN_LIFE else f", by {life.subject}."
    if life.logger_id is None and life.subject != DESIGN_LIFE:
        text += " That is calculated from the design, not measured."
    yield Finding(
        cause,
        severity,
        text,
        life.logger_id,
        round(life.years, 2),
        limits.life_years,
        "years",
        provisional=life.provisional,
        evidence_us=last_sample_us(status) if life.logger_id else None,
        cumulative=True,
    )


def _lives(status: AssetStatus) -> Iterator[_Life]:
    for detail in status.details:
        if detail.damage is not None and detail.remaining_years is not None:
            logger_id = None if detail.rests_on in ("design", "rating") else detail.logger
            subject = f"fatigue of {detail.channel}"
            yield _Life(subject, detail.remaining_years, detail.provisional, logger_id)
    for wear in status.movement.wear if status.movement else ():
        if wear.remaining_years is not None:
            # The path of a type test is no limit in service.
            doubtful = wear.provisional or wear.allowance_tested
            logger_id = logger_of(status, wear.channel)
            yield _Life(wear.subject, wear.remaining_years, doubtful, logger_id)
    if status.design_remaining_years is not None:
        yield _Life(DESIGN_LIFE, status.design_remaining_years)


def _life_severity(scene: Scene, cause: Cause, life: _Life, limits: Alarms) -> Severity | None:
    """What no sensor has shown is a step milder: the calendar closes no lane."""
    high: Severity = "critical" if life.logger_id and not life.provisional else "warning"
    low: Severity = "warning" if life.logger_id else "info"
    if scene.below(cause, high, life.years, limits.life_critical_years):
        return high
    return low if scene.below(cause, low, life.years, limits.life_years) else None


def _lost_sight(status: AssetStatus, said: str) -> bool:
    """Whether the life that an alarm names has lost its readings. Other sensors do not count."""
    if ", by wear of " not in said:
        return any(f", by fatigue of {channel}." in said for channel in _unmeasured(status))
    moved = status.movement
    if moved is None or any(f", by {each.subject}." in said for each in moved.wear):
        return False
    unpaced = (c.path_m is not None and c.m_per_year is None for c in moved.channels)
    return not moved.channels or any(unpaced)


def _unmeasured(status: AssetStatus) -> Iterator[str]:
    """The gauges that have samples, and give no damage."""
    for each in status.details:
        gauged = each.logger and each.category and each.samples
        if gauged and each.rests_on in (None, "design", "rating"):
            yield each.channel


def _span(years: float) -> str:
    if years >= 1:
        return f"{years:.1f} years"
    return "under a month" if years < 1 / 12 else f"about {counted(round(12 * years), 'month')}"


def damage_ahead(scene: Scene, status: AssetStatus, limits: Alarms) -> Iterator[Verdict]:
    cause: Cause = ("damage-ahead", status.id, "")
    gauged = [detail for detail in status.details if detail.logger and detail.category]
    known = [(found, detail) for detail in gauged if (found := _lead(detail))]
    ahead = [
        (_ends_early(status, detail), ratio, words, detail)
        for (ratio, words), detail in known
        if scene.above(cause, "info", ratio, limits.damage_ratio)
    ]
    if not ahead:
        held = scene.held.get(cause)
        if held and not any(held.text.startswith(f"'{name}' ") for name in _unmeasured(status)):
            yield Sound(cause)
        return
    early, ratio, words, detail = max(ahead, key=lambda each: each[:2])
    text = f"'{detail.channel}' {words}."
    if not early:
        text += " It still outlasts the design life."
    if len(ahead) > 1:
        text += f" In all, {len(ahead)} details are ahead."
    yield Finding(
        cause,
        "warning" if early else "info",
        text,
        detail.logger,
        float(f"{ratio:.3g}"),
        limits.damage_ratio,
        count=len(ahead),
        provisional=detail.provisional,
        evidence_us=last_sample_us(status),
        cumulative=True,
    )


def _lead(detail: DetailStatus) -> tuple[float, str] | None:
    """Against the design's own calculation, or else against what the design life allows."""
    if detail.rests_on != "measurements":
        return None
    if (ratio := detail.design_damage_ratio) is not None:
        return ratio, f"takes damage {_times(ratio)} times as fast as its design expects"
    if detail.damage is not None and detail.damage_allowed:
        ratio = detail.damage / detail.damage_allowed
        return ratio, f"has {_times(ratio)} times the damage that its design life allows by now"
    return None


def _times(ratio: float) -> str:
    return f"{ratio:,.1f}" if ratio < 10 else f"{float(f'{ratio:.2g}'):,.0f}"


def _ends_early(status: AssetStatus, detail: DetailStatus) -> bool:
    left, designed = detail.remaining_years, status.design_remaining_years
    return not detail.unlimited and (left is None or not designed or left < designed)


def dynamic_factor(
    scene: Scene, asset: Asset, status: AssetStatus, limits: Alarms
) -> Iterator[Verdict]:
    """The factor in service is a lower bound of the total, which only a test can give."""
    cause: Cause = ("dynamic-factor", asset.id, "")
    held = scene.held.get(cause)
    if not asset.is_joint or not (held or status.rollover or status.dynamics):
        return
    design = design_values(asset)
    total, found = design.total_dynamic_factor, []

    def grade(factor: float, settled: bool) -> Severity | None:
        if settled and scene.above(
            cause, "critical", factor, total * limits.dynamic_critical_ratio
        ):
            return "critical"
        return "warning" if scene.above(cause, "warning", factor, total) else None

    # A test is one fixed figure, and needs no band.
    if (test := status.rollover) and (factor := test.total_dynamic_factor) > total:
        text = (
            f"The over-rolling test of {test.tested_on} gave a total dynamic factor of "
            f"{factor:.2f}; the design assumes {total:g}."
        )
        since_us = scene.view.day_start_us(test.tested_on)
        tested = grade(factor, True) or "warning"
        found.append(Finding(cause, tested, text, None, factor, total, since_us=since_us))
    measured = status.dynamics.in_service if status.dynamics else None
    if measured and measured.dynamic_factor is not None:
        factor, settled = measured.dynamic_factor, measured.axles >= SETTLED_AXLES
        severity, limit = grade(factor, settled), total
        text = (
            f"The dynamic factor in service is {factor:.2f}. That is only a lower bound of the "
            f"total, for which the design assumes {total:g}."
        )
        resonance = design.resonance_factor if total <= NBD_MULTI_SEAL_FACTOR else None
        if not severity and resonance and scene.above(cause, "info", factor, resonance):
            severity, limit = "info", round(resonance, 2)
            text += f" NBD 00710 leaves {limit:g} for resonance; an over-rolling test can tell."
        if severity:
            found.append(
                Finding(
                    cause,
                    severity,
                    text,
                    asset.lane[0].logger,
                    round(factor, 2),
                    limit,
                    provisional=not settled,
                    evidence_us=last_sample_us(status),
                    cumulative=True,
                )
            )
    elif held and held.logger_id and asset.lane:
        # Too few axles to tell: only a worse test is news.
        yield from (each for each in found if rank(each.severity) > rank(held.severity))
        return
    yield max(found, key=lambda each: rank(each.severity)) if found else Sound(cause)
