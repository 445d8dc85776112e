"""A list of alarms, of which one or many can be acknowledged, muted or cleared."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import streamlit as st
from markupsafe import Markup

from dashboard import alarm_words, marks, parts, words, writing
from lifecycle import alarms
from lifecycle.alarms import AlarmStatus
from lifecycle.view import View
from model.actor import Actor
from model.errors import InputError
from store.connection import Connection
from store.mutes import Scope

_A_PAGE = 15
_MUTES = {"5 hours": 5, "1 day": 24, "1 week": 7 * 24, "30 days": 30 * 24}


def show(view: View, listed: Sequence[AlarmStatus], with_place: bool = True) -> None:
    may_write = writing.allowed("acknowledge, mute or clear alarms")
    actions, rows = st.container(), st.container(gap=None)
    shown = listed[parts.page_of(len(listed), "alarms page", _A_PAGE)]
    with rows:
        for alarm in shown:
            _row(alarm, may_write, with_place)
    if may_write:
        with actions:
            _actions(view, listed)


def _state(alarm: AlarmStatus) -> str:
    """An alarm that has become graver is no longer the one that was ticked."""
    return f"{alarm.id} {alarm.severity}"


def _tick(alarm: AlarmStatus) -> str:
    return writing.fresh(f"tick {_state(alarm)}")


def _row(alarm: AlarmStatus, may_write: bool, with_place: bool) -> None:
    place = (
        marks.asset_link(alarm.asset) if alarm.asset else Markup("<b>{}</b>").format(alarm.place)
    )
    tags = [marks.tag(word) for word in ("provisional", "simulated") if getattr(alarm, word)]
    with st.container(horizontal=True, wrap=False, key=f"alarm-{alarm.id}"):
        if may_write:
            st.checkbox(f"Select alarm {alarm.id}", key=_tick(alarm), label_visibility="collapsed")
        parts.show(
            '{} {}<b>{}</b>{} <span class="quiet">{}</span><br>{}',
            alarm_words.severity(alarm),
            Markup("{} · ").format(place) if with_place or not alarm.asset else "",
            alarm.title,
            Markup().join(tags),
            alarm_words.state(alarm),
            alarm.text,
        )


def _chosen(listed: Sequence[AlarmStatus]) -> list[AlarmStatus]:
    """Draws the box for all, which covers only those that were listed when it was ticked."""
    key, now = writing.fresh("tick all"), set(map(_state, listed))
    if not st.session_state.get(key):
        st.session_state["alarms seen"] = now
    seen = now & st.session_state.get("alarms seen", set())
    label = f"All {len(now):,}" if seen == now else f"{len(seen):,} of {len(now):,}"
    if not st.checkbox(label, key=key):
        seen = set()
    # Also a ticked one that newer alarms have just pushed to the next page.
    return [each for each in listed if _state(each) in seen or st.session_state.get(_tick(each))]


def _actions(view: View, listed: Sequence[AlarmStatus]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = _chosen(listed)
        note = st.text_input(
            "Note",
            key=writing.fresh("note"),
            placeholder="Note for the log",
            label_visibility="collapsed",
        )
        acknowledging = st.button("Acknowledge", type="primary")
        with st.popover("Mute", key=writing.fresh("mute")):
            parts.caption("Holds back all notices about their assets or loggers.")
            hours = [count for name, count in _MUTES.items() if st.button(f"For {name}")]
        clearing = st.button("Clear", help="It comes back if it gets worse or happens again.")
    ids = [each.id for each in chosen]

    def change(connection: Connection, actor: Actor) -> str:
        if not chosen:
            raise InputError("tick one or more alarms first.")
        if hours:
            until = datetime.now(UTC) + timedelta(hours=hours[0])
            made = alarms.mute(connection, actor, view.site, _targets(chosen), until, reason=note)
            end = words.moment(until.astimezone(view.site.zone))
            return f"Muted until {end}: {len(made):,} of the assets and loggers."
        act = alarms.acknowledge if acknowledging else alarms.clear
        count = words.counted(act(connection, actor, view.site, ids, note), "alarm")
        return f"{'Acknowledged' if acknowledging else 'Cleared'} {count}."

    if acknowledging or clearing or hours:
        writing.attempt(change)


def _targets(chosen: Sequence[AlarmStatus]) -> list[tuple[Scope, str]]:
    return [("asset", a.asset) if a.asset else ("logger", a.logger or "") for a in chosen]
