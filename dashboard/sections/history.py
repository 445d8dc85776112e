"""What was found on an asset and done to it, and what is due."""

import streamlit as st

from dashboard import marks, parts, upkeep_words, words, writing
from dashboard.pictures import reduced
from lifecycle import upkeep
from lifecycle.logbook import WORK_KINDS
from lifecycle.upkeep import AssetUpkeep, Happening, Photo
from lifecycle.view import View
from model.actor import Actor
from model.errors import InputError
from model.site import Asset
from store.connection import Connection

_MOST_ENTRIES = 2000


def show_upkeep(found: AssetUpkeep, with_dues: bool) -> None:
    if with_dues:
        parts.table(*upkeep_words.due_table(upkeep_words.dues_of(found)), text_columns=3)
    parts.heading("Last inspection")
    parts.bullets(upkeep_words.inspection_lines(found))
    record = marks.link("Record work", "planning", tab="Record work", asset=found.asset)
    plan = marks.link("See the plan of its bridge", "planning", asset=found.asset)
    parts.show("<p>{} · {}</p>", record, plan)


def show(view: View, asset: Asset) -> None:
    happenings = upkeep.history(view, asset.id, last=_MOST_ENTRIES)
    if not happenings:
        parts.caption("Nothing is recorded yet.")
        return
    table = st.container()
    shown = happenings[parts.page_of(len(happenings), "history page")]
    with table:
        parts.table(*upkeep_words.history_table(shown), text_columns=4)
    if pictured := [each for each in shown if each.photos]:
        names = [f"{_name(each)}: {words.counted(len(each.photos), 'photo')}" for each in pictured]
        parts.heading("Photos")
        _photos(view, pictured[parts.choose("Entry", names, "photos of")].photos)
    standing = [each for each in shown if each.kind in WORK_KINDS and each.state == "stands"]
    if standing and writing.allowed("withdraw an entry"):
        with st.expander("Withdraw a mistaken entry"):
            _withdrawal(asset, standing)


def _name(entry: Happening) -> str:
    return f"Entry {entry.id}, {entry.kind} of {entry.day}"


def _photos(view: View, photos: tuple[Photo, ...]) -> None:
    with st.container(horizontal=True):
        for photo in photos:
            with st.container(width=300):
                st.image(_reduced(photo.digest, view, photo))
                parts.caption(photo.name)


@st.cache_data(max_entries=200, show_spinner=False)
def _reduced(digest: str, _view: View, _photo: Photo) -> bytes:
    return reduced(upkeep.photo_content(_view.connection, _photo))


def _withdrawal(asset: Asset, standing: list[Happening]) -> None:
    names = {each.id: _name(each) for each in standing}
    form = writing.fresh(f"withdrawal {asset.id}")
    with st.form(form, border=False):
        # No default: it would take the place of a choice when somebody else changes the log.
        number = st.selectbox("Entry", list(names), None, names.__getitem__, f"{form} entry")
        reason = st.text_input("Reason", key=f"{form} reason")
        sent = st.form_submit_button("Withdraw")

    def withdraw(connection: Connection, actor: Actor) -> str:
        if number is None:
            raise InputError("choose an entry that still stands.")
        upkeep.withdraw(connection, actor, number, reason)
        return f"Entry {number} is withdrawn. It stays in the log, and no longer counts."

    if sent:
        writing.attempt(withdraw)
