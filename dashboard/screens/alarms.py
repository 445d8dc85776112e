"""What has gone wrong, and has anyone seen it?"""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from functools import partial

import streamlit as st

from dashboard import alarm_words, parts, refreshing, source, words, writing
from dashboard.sections import alarm_list
from lifecycle import alarms
from lifecycle.alarms import SEVERITIES, TITLES, AlarmStatus, MuteStatus
from lifecycle.view import View
from model.actor import Actor
from model.errors import InputError
from store.connection import Connection

_CLEARED_DAYS = 30
_OPEN, _MUTES, _CLEARED = "Open", "Mutes", "Cleared"


def show() -> None:
    writing.show_outcome()
    _body()


@refreshing.every(refreshing.REFRESH_S)
def _body() -> None:
    with source.open_view() as view:
        head = st.container()
        title, tab = parts.open_tab([_OPEN, _MUTES, _CLEARED])
        found = alarms.overview(view, cleared_days=_CLEARED_DAYS if title == _CLEARED else 0)
        with head:
            _, count, remark = alarm_words.tile(found)
            checked = f"Open: {count} ({remark}). Checked at {words.moment(found.checked)}."
            parts.title("Alarms", checked if found.checked else "")
            parts.notices(found.warnings)
        with tab:
            if title == _MUTES:
                _mutes(view, found.mutes)
            elif title == _CLEARED:
                _cleared(_filtered(found.cleared))
            elif not found.alarms:
                parts.paragraph("No alarm is open." if found.checked else "Nothing is known yet.")
            elif listed := _filtered(found.alarms):
                alarm_list.show(view, listed)
            else:
                parts.paragraph("No alarm fits this search.")


def _filtered(found: Sequence[AlarmStatus]) -> list[AlarmStatus]:
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search",
            key="search",
            bind="query-params",
            placeholder="Search asset, bridge, logger or text",
            label_visibility="collapsed",
        )
        pick = partial(st.selectbox, index=None, label_visibility="collapsed", width=190)
        kind = pick("Kind", list(TITLES.values()), placeholder="Any kind")
        severity = pick("Severity", SEVERITIES[::-1], placeholder="Any severity")
        only_new = st.checkbox("Not acknowledged")
    wanted = search.casefold().split()

    def fits(alarm: AlarmStatus) -> bool:
        text = f"{alarm.place} {alarm.bridge or ''} {alarm.logger or ''} {alarm.text}"
        return all(word in text.casefold() for word in wanted)

    return [
        alarm
        for alarm in found
        if kind in (None, alarm.title)
        and severity in (None, alarm.severity)
        and not (only_new and alarm.acknowledged)
        and (not wanted or fits(alarm))
    ]


def _cleared(found: Sequence[AlarmStatus]) -> None:
    parts.caption(f"In the last {_CLEARED_DAYS} days: {words.counted(len(found), 'alarm')}.")
    if found:
        parts.long_table(found, alarm_words.table, "cleared page", text_columns=3)


def _mutes(view: View, mutes: Sequence[MuteStatus]) -> None:
    parts.caption("While an asset is muted its alarms are still raised, and their notices wait.")
    if mutes:
        parts.long_table(mutes, _mute_table, "mutes page", text_columns=5)
    if not writing.allowed("mute alarms"):
        return
    if mutes:
        _ending(view, mutes)
    parts.heading("Mute a bridge for maintenance")
    _planning(view)


def _mute_table(mutes: Sequence[MuteStatus]) -> words.Table:
    return ["Muted", "From", "Until", "By", "Why"], [
        [
            f"{m.scope} {m.target}",
            words.moment(m.start),
            words.moment(m.until),
            m.by,
            m.reason or "",
        ]
        for m in mutes
    ]


def _ending(view: View, mutes: Sequence[MuteStatus]) -> None:
    names = {
        m.id: f"{m.scope} {m.target}, until {words.moment(m.until)} (mute {m.id})" for m in mutes
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = writing.fresh("mutes to end")
        ids = st.multiselect("Mutes to end", list(names), None, names.__getitem__, key)
        ending = st.button("End now", disabled=not ids)

    def end(connection: Connection, actor: Actor) -> str:
        return (
            f"Ended {words.counted(alarms.unmute(connection, actor, view.site, ids=ids), 'mute')}."
        )

    if ending:
        writing.attempt(end)


def _planning(view: View) -> None:
    form = writing.fresh("mute form")
    with st.form(form, enter_to_submit=False):
        with st.container(horizontal=True):
            bridge = st.selectbox("Bridge", [each.id for each in view.site.bridge], None)
            day = st.date_input("From", view.today, format="YYYY-MM-DD", key=f"{form} day")
            clock = st.time_input("At", time(21), key=f"{form} time")
            hours = st.number_input("Hours", 1, 24 * 366, 8, key=f"{form} hours")
        reason = st.text_input("Reason", key=f"{form} reason")
        sent = st.form_submit_button("Mute")

    def mute(connection: Connection, actor: Actor) -> str:
        if bridge is None:
            raise InputError("choose a bridge.")
        start = datetime.combine(day, clock, view.site.zone)
        until = start.astimezone(UTC) + timedelta(hours=hours)
        alarms.mute(connection, actor, view.site, [("bridge", bridge)], until, start, reason)
        return f"Bridge {bridge} is muted until {words.moment(until.astimezone(view.site.zone))}."

    if sent:
        writing.attempt(mute)
