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
        ticked = [alarm for alarm in shown if _row(alarm, may_write, with_place)]
    if may_write:
        with actions:
            _actions(view, listed, ticked)


def _row(alarm: AlarmStatus, may_write: bool, with_place: bool) -> bool:
    place = (
        marks.asset_link(alarm.asset) if alarm.asset else Markup("<b>{}</b>").format(alarm.place)
    )
    tags = [marks.tag(word) for word in ("provisional", "simulated") if getattr(alarm, word)]
    with st.container(horizontal=True, wrap=False, key=f"alarm-{alarm.id}"):
        ticked = may_write and st.checkbox(
            f"Select alarm {alarm.id}",
            key=writing.fresh(f"tick {alarm.id}"),
            label_visibility="collapsed",
        )
        parts.show(
            '{} {}<b>{}</b>{} <span class="quiet">{}</span><br>{}',
            alarm_words.severity(alarm),
            Markup("{} · ").format(place) if with_place or not alarm.asset else "",
            alarm.title,
            Markup().join(tags),
            alarm_words.state(alarm),
            alarm.text,
        )
    return ticked


def _actions(view: View, listed: Sequence[AlarmStatus], ticked: Sequence[AlarmStatus]) -> None:
    # "All" means those that were on screen at the click, and none that was raised since.
    seen: set[int] = st.session_state.get("alarms seen", set())
    st.session_state["alarms seen"] = {each.id for each in listed}
    with st.container(horizontal=True, vertical_alignment="center"):
        everything = st.checkbox(f"All {len(listed):,}", key=writing.fresh("tick all"))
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
    chosen = [each for each in listed if each.id in seen] if everything else ticked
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
