"""Alarms on loggers: silence, a wrong clock, a full disk, lost samples and failed processing."""

from collections.abc import Iterator, Mapping

from lifecycle.alarms.replayed import History
from lifecycle.alarms.verdicts import Cause, Finding, Scene, Sound, Verdict
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.errors import counted
from model.heartbeat import Heartbeat
from model.site import Logger
from model.site.alarms import Alarms
from store import alarms, loggers, symptoms, windows
from store.loggers import UNKNOWN_PACE_S, Health
from store.symptoms import Lately

_NEVER_HEARD = "never heard"
_WAITING_S = 3600.0


def logger_faults(
    scene: Scene, history: History, latest: Mapping[tuple[str, str], Lately], listening: bool
) -> Iterator[Verdict]:
    """`listening` is False while loggers have not had the time to find a restarted server."""
    site, connection = scene.view.site, scene.view.connection
    health, failures = loggers.health(connection), windows.failures(connection)
    rates_hz: dict[str, float] = {}
    for (logger_id, _), each in latest.items():
        rates_hz[logger_id] = max(rates_hz.get(logger_id, 0.0), each.rate_hz)
    for logger in site.logger:
        limits, known = site.alarms.for_one(logger.alarms), health.get(logger.id)
        cause: Cause = ("silent-logger", logger.id, _NEVER_HEARD)
        if logger.id in rates_hz or (known and known.data_heard_us is not None):
            yield Sound(cause)
        else:
            text = "It has been heard, but has sent no usable samples yet."
            yield Finding(cause, "info", text if known else "It has never sent anything.")
        if known and listening:
            yield from _silence(scene, history, logger, known, rates_hz.get(logger.id), limits)
        if known and known.heartbeat:
            yield from _clock(scene, logger, known.heartbeat, limits)
            yield from _room(scene, logger, known.heartbeat, limits)
        cause = ("logger-fault", logger.id, "processing")
        if logger.id in failures:
            count, error = failures[logger.id]
            text = f"{counted(count, 'window')} of its samples could not be processed: {error}"
            yield Finding(cause, "warning", text, logger.id, count=count, cumulative=True)
        else:
            yield Sound(cause)
    if listening:
        yield from _waiting(scene)
    yield from _losses(scene)


def _waiting(scene: Scene) -> Iterator[Verdict]:
    """Without a worker, samples keep coming and every other rule is blind."""
    waiting = windows.overdue(scene.view.connection, _WAITING_S, _WAITING_S)
    for logger in scene.view.site.logger:
        cause: Cause = ("logger-fault", logger.id, "waiting")
        if count := waiting.get(logger.id):
            text = (
                "Its samples have waited over an hour for processing, and raise no alarm until "
                "then. See whether the worker runs."
            )
            yield Finding(cause, "warning", text, count=count, replayed=False)
        elif cause in scene.held:
            yield Sound(cause, may_flap=True)


def _silence(
    scene: Scene,
    history: History,
    logger: Logger,
    known: Health,
    rate_hz: float | None,
    limits: Alarms,
) -> Iterator[Verdict]:
    cause: Cause = ("silent-logger", logger.id, "")
    heard_us, data_us, now_us = known.heard_us, known.data_heard_us, scene.view.now_us
    if known.heartbeat_us is None and history.has_sent(logger.id, known.last_sample_us):
        return  # A replay is no sign of life, and its end is no silence.
    if known.heartbeat_us is not None and history.was_sending(logger.id, heard_us):
        heard_us = known.heartbeat_us

    def patience_us(pace_s: float) -> float:
        return max(limits.silent_minutes * MINUTE_US, limits.silent_paces * pace_s * SECOND_US)

    # A backlog comes in quick messages, which say nothing of how often it reads.
    pace_s = max(known.pace_s or UNKNOWN_PACE_S, 1 / rate_hz if rate_hz else 0.0)
    beat_s = known.heartbeat.every_s if known.heartbeat else pace_s
    if now_us - heard_us > (allowed_us := patience_us(beat_s)):
        since_us, state = heard_us, known.state(now_us)
        text = f"Nothing has come from it since {scene.moment(heard_us)}."
        text += {"gone": " Its connection broke.", "stopped": " Its agent was stopped."}.get(
            state, ""
        )
    elif data_us is not None and now_us - data_us > (allowed_us := patience_us(pace_s)):
        since_us = data_us
        text = f"It is in touch, but has sent no usable samples since {scene.moment(data_us)}."
    else:
        if not history.was_sending(logger.id, data_us):
            yield Sound(cause, may_flap=True)
        return
    long = now_us - since_us > max(limits.silent_critical_hours * HOUR_US, 2 * allowed_us)
    yield Finding(cause, "critical" if long else "warning", text, since_us=since_us)


def _clock(scene: Scene, logger: Logger, beat: Heartbeat, limits: Alarms) -> Iterator[Verdict]:
    cause: Cause = ("logger-fault", logger.id, "clock")
    if beat.clock_offset_s is None:
        return
    offset_s, doubt_s = abs(beat.clock_offset_s), beat.clock_uncertainty_s or 0.0
    if scene.above(cause, "warning", offset_s - doubt_s, limits.clock_offset_s):
        way = "ahead" if beat.clock_offset_s > 0 else "behind"
        text = f"Its agent's clock is {offset_s:,.0f} s {way}, so samples may be dated wrongly."
        value = round(beat.clock_offset_s)
        yield Finding(cause, "warning", text, None, value, limits.clock_offset_s, "s")
    elif offset_s + doubt_s <= limits.clock_offset_s:
        yield Sound(cause, may_flap=True)


def _room(scene: Scene, logger: Logger, beat: Heartbeat, limits: Alarms) -> Iterator[Verdict]:
    cause: Cause = ("logger-fault", logger.id, "disk")
    free_mb = None if beat.disk_free_bytes is None else beat.disk_free_bytes / 1e6
    filled = None
    if beat.backlog_bytes is not None and beat.spool_limit_bytes:
        filled = beat.backlog_bytes / beat.spool_limit_bytes
    if free_mb is not None and scene.below(cause, "warning", free_mb, limits.disk_free_mb):
        text = f"Its disk has {free_mb:,.0f} MB left; samples are lost once it is full."
        yield Finding(cause, "warning", text, None, round(free_mb), limits.disk_free_mb, "MB")
    elif filled is not None and scene.above(cause, "warning", filled, limits.spool_share):
        text = f"Its spool is {100 * filled:.0f} % full of samples that have not been stored yet."
        most = 100 * limits.spool_share
        yield Finding(cause, "warning", text, None, round(100 * filled), most, "%")
    elif free_mb is not None or filled is not None:
        yield Sound(cause, may_flap=True)


def _losses(scene: Scene) -> Iterator[Verdict]:
    view, subject = scene.view, "lost samples"
    dealt_with_us = alarms.dealt_with_us(view.connection, "logger-fault")
    after_us = {each.id: dealt_with_us.get((each.id, subject), 0) for each in view.site.logger}
    found = symptoms.losses(view.connection, after_us)
    hold_us = view.site.alarms.event_days * DAY_US
    for logger_id in after_us:
        cause: Cause = ("logger-fault", logger_id, subject)
        lost, held = found.get(logger_id), scene.held.get(cause)
        if lost is None or (held and view.now_us - max(lost.last_us, held.raised_us) >= hold_us):
            yield Sound(cause)
            continue
        yield Finding(
            cause,
            "warning",
            f"Its samples were dropped {counted(lost.count, 'time')}. The last: {lost.detail}",
            count=lost.count,
            since_us=lost.first_us,
            evidence_us=lost.last_us,
            is_event=True,
            replayed=False,
        )
