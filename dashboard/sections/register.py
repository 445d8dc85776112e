"""The register, from and to a planner's spreadsheet."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from dashboard import parts, session, source, words, writing
from lifecycle import register
from lifecycle.register import Change, Reading, Report
from lifecycle.sheets import MEDIA_TYPES, Language
from model.actor import Actor
from model.errors import InputError
from store.connection import Connection

_LANGUAGES: dict[Language, str] = {"en": "English Excel", "nl": "Dutch Excel"}
_ORDERS = {None: "As the file shows", "dmy": "Day first", "mdy": "Month first"}
_MARKS = {None: "As the file shows", ",": "Comma", ".": "Point"}


def choose_language(key: str) -> Language:
    return st.selectbox("For", list(_LANGUAGES), 0, _LANGUAGES.__getitem__, key, width=170)


def show() -> None:
    parts.heading("Import")
    if writing.allowed("import a register"):
        _import()
    parts.heading("Export")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        language = choose_language("register language")
        for label, name, make in (
            ("Register as XLSX", "register.xlsx", _export),
            ("Register as CSV", "register.csv", _export),
            ("Empty template", "template.xlsx", register.template),
        ):
            media_type = MEDIA_TYPES["csv" if name.endswith("csv") else "xlsx"]
            content = session.while_admitted(partial(make, name, language))
            st.download_button(label, content, name, media_type, on_click="ignore")


def _export(name: str, language: Language) -> bytes:
    with source.database().snapshot() as connection:
        return register.export(connection, name, language)


def _import() -> None:
    file = st.file_uploader(
        "A spreadsheet with a row for each asset. Nothing changes until you confirm.",
        key=writing.fresh("register file"),
        max_upload_size=register.MAX_FILE_BYTES // 10**6,
    )
    if file is None:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        order = st.selectbox("Dates", list(_ORDERS), 0, _ORDERS.__getitem__, width=190)
        mark = st.selectbox("Decimal mark", list(_MARKS), 0, _MARKS.__getitem__, width=190)
        encoding = st.text_input("Encoding", placeholder="recognised", width=150)
        mistaken = st.checkbox("The dates that it replaces were mistakes")
    reading = Reading(order, mark, encoding or None, mistaken)
    if st.session_state.get("register preview", (None,))[0] != (file.file_id, reading):
        try:
            with source.database().snapshot() as connection, st.spinner("Reading"):
                found = register.preview(connection, file.getvalue(), file.name, reading)
        except InputError as error:
            parts.notices([str(error)])
            return
        st.session_state["register preview"] = (file.file_id, reading), found
    report: Report = st.session_state["register preview"][1]

    def apply(connection: Connection, actor: Actor) -> str:
        del st.session_state["register preview"]
        content = file.getvalue()
        return register.apply(
            connection, actor, content, file.name, reading, report.revision
        ).summary

    parts.show("<p><b>{}</b></p>", report.summary)
    # Each preview has a button of its own, so that a click cannot confirm one that nobody saw.
    key = f"import {file.file_id} {reading} {report.revision}"
    if report.changes and st.button("Import", key, type="primary"):
        writing.attempt(apply)
        st.button("Preview again")
    else:
        _preview(report)


def _preview(report: Report) -> None:
    parts.notices(map(str, report.problems), open_ones=20)
    parts.bullets(map(str, report.notes))
    if report.changes:
        parts.long_table(report.changes, _change_table, "changes page", 3)


def _change_table(changes: Sequence[Change]) -> words.Table:
    rows = [[f"{each.kind} {each.id}", each.action, register.in_words(each)] for each in changes]
    return ["What", "Would be", "Values"], rows
