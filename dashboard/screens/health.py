"""Can the data be trusted: do the loggers send, and what is missing?"""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial

import streamlit as st
from markupsafe import Markup

from dashboard import marks, parts, refreshing, source, words, writing
from dashboard.figures import coverage as figures
from dashboard.sections import operation
from lifecycle import health
from lifecycle.health import Choice, Gap, LoggerEvent, LoggerStatus, QuarantineGroup, SensorFault
from lifecycle.view import View

_FAULT_DAYS, _MOST_FAULTS = 7, 200
_YEARS = {"1 year": 365, "5 years": 1826}


def show() -> None:
    writing.show_outcome()
    _body()


@refreshing.every(refreshing.REFRESH_S)
def _body() -> None:
    with source.open_view() as view:
        parts.title("Can the data be trusted?", f"As of {words.moment(view.local(view.now_us))}.")
        loggers = health.loggers(view)
        if not loggers:
            parts.paragraph("There are no loggers. A site file describes them, and their channels.")
            return
        faults = health.sensor_faults(view, days=_FAULT_DAYS, most=_MOST_FAULTS)
        parts.tiles(_tiles(loggers, faults))
        sections = {
            "Loggers": partial(_loggers, view, loggers),
            "Coverage": partial(_coverage, view),
            "Sensor faults": partial(_faults, faults),
            "Gaps and events": partial(_events, view),
            "Quarantine": partial(_quarantine, view),
            "Service": partial(operation.show, view),
        }
        title, tab = parts.open_tab(list(sections))
        with tab:
            sections[title]()


def _tiles(
    loggers: Sequence[LoggerStatus], faults: Sequence[SensorFault]
) -> list[tuple[str, str, str]]:
    online = sum(each.state == "online" for each in loggers)
    worrying = sum(bool(each.concerns) for each in loggers)
    flawed = len({(each.logger, each.channel) for each in faults})
    more = " or more" * (len(faults) == _MOST_FAULTS)
    held = sum(each.quarantined for each in loggers)
    return [
        ("Loggers online", f"{online:,} of {len(loggers):,}", f"{worrying:,} with a concern"),
        ("Channels with faults", f"{flawed:,}{more}", f"in the last {_FAULT_DAYS} days"),
        ("Gaps reported", f"{sum(each.recent_gaps for each in loggers):,}", "in the last 30 days"),
        ("In quarantine", f"{held:,}", "messages that count in no figure"),
    ]


def _loggers(view: View, loggers: Sequence[LoggerStatus]) -> None:
    now = view.local(view.now_us)

    def row(each: LoggerStatus) -> list[str]:
        tone: marks.Tone = "urgent" if each.state in ("gone", "silent") else "warning"
        links = (marks.link(asset, "live", asset=asset) for asset in each.assets)
        return [
            marks.two_lines(Markup("<b>{}</b>").format(each.id), Markup(", ").join(links)),
            marks.tag(each.state, "" if each.state == "online" else tone),
            marks.two_lines(each.summary, " ".join(each.concerns)),
            marks.whole(words.age(each.last_sample, now)),
            _megabytes(each.backlog_bytes),
            words.figure(each.clock_offset_s, "+z.1f"),
            _megabytes(each.disk_free_bytes),
            each.version or words.UNKNOWN,
        ]

    headings = ["Logger", "State", "", "Last sample", "Backlog, MB", "Clock, s", "Disk free, MB"]
    parts.long_table(
        loggers, lambda shown: ([*headings, "Agent"], list(map(row, shown))), "loggers page", 3
    )


def _megabytes(count: int | None) -> str:
    return words.UNKNOWN if count is None else f"{count / 1e6:,.{int(count < 1e7)}f}"


def _coverage(view: View) -> None:
    if not view.site.logger:
        parts.paragraph("The site lists no logger.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        logger_id = st.selectbox("Logger", [each.id for each in view.site.logger], width=260)
        logger = view.site.find_logger(logger_id)
        names = [each.name for each in logger.channel] if logger else []
        channel = st.selectbox("Channel", names, None, placeholder="All channels", width=220)
        span = st.segmented_control("Period", list(_YEARS), default="1 year", required=True)
    days = health.coverage(view, logger_id, channel, _YEARS[span])
    if not days:
        parts.paragraph("Nothing was measured in this period.")
        return
    last = days[-1].day
    parts.chart(figures.calendar(days, last - timedelta(_YEARS[span] - 1), last), "coverage")
    mean = words.percent(sum(each.share for each in days) / len(days))
    parts.caption(
        f"The share of each UTC day with good samples: {mean} since {days[0].day}. "
        f"Days without any: {sum(not each.share for each in days):,}."
    )
    if gaps := health.gaps(view, logger_id, _FAULT_DAYS):
        parts.heading(f"The newest holes of the last {_FAULT_DAYS} days")
        parts.long_table(gaps, _gap_table, "gaps page", 3)


def _gap_table(gaps: Sequence[Gap]) -> words.Table:
    return ["From", "Until", "Channels", "Length"], [
        [
            words.moment(each.first),
            words.moment(each.last),
            ", ".join(each.channels),
            words.duration(each.seconds),
        ]
        for each in gaps
    ]


def _faults(faults: Sequence[SensorFault]) -> None:
    def table(shown: Sequence[SensorFault]) -> words.Table:
        return ["Asset", "Channel", "Fault", "Times", "In all", "Last"], [
            [
                marks.asset_link(each.asset, "live") if each.asset else words.UNKNOWN,
                marks.two_lines(each.channel, each.logger),
                each.kind,
                f"{each.count:,}",
                words.duration(each.seconds),
                words.moment(each.last),
            ]
            for each in shown
        ]

    if faults:
        parts.long_table(faults, table, "faults page", 3)
        parts.caption("The newest. These samples are left out of every figure.")
    else:
        parts.paragraph(f"No sensor had a fault in the last {_FAULT_DAYS} days.")


def _events(view: View) -> None:
    def table(shown: Sequence[LoggerEvent]) -> words.Table:
        return ["Reported", "Logger", "What", "Concerns"], [
            [
                marks.whole(words.moment(each.received)),
                each.logger or "not listed",
                marks.two_lines(each.title, each.detail),
                f"{words.moment(each.first)} to {words.moment(each.last)}" if each.first else "",
            ]
            for each in shown
        ]

    if events := health.events(view):
        parts.long_table(events, table, "events page", 4)
    else:
        parts.paragraph("No logger has reported a gap, a wrong clock or a bad file.")
    if failed := health.failed_windows(view, most=parts.ROWS_A_PAGE):
        parts.heading("The last windows that could not be processed")
        rows = ([words.moment(each.start), each.logger, each.error] for each in failed)
        parts.table(["From", "Logger", "Why"], rows, text_columns=3)


def _quarantine(view: View) -> None:
    def table(shown: Sequence[QuarantineGroup]) -> words.Table:
        return ["Logger", "Cause", "The last reason, and the remedy", "Messages", "Last"], [
            [
                each.logger,
                each.cause,
                marks.two_lines(each.last_reason, each.remedy),
                f"{each.messages:,}",
                marks.whole(words.moment(each.last_received)),
            ]
            for each in shown
        ]

    if not (groups := health.quarantine_groups(view)):
        parts.paragraph("The quarantine is empty.")
        return
    parts.long_table(groups, table, "quarantine page", 3)
    if writing.allowed("have messages tried again") and st.button("Try them all again"):
        writing.attempt(
            lambda _, actor: (
                "A running ingest will try them again within seconds: "
                f"{words.counted(health.ask_retry(source.database(), actor, Choice()), 'message')}."
            )
        )
