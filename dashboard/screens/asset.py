"""How long will this asset last, and why?"""

from functools import partial

import streamlit as st

from dashboard import (
    alarm_words,
    asset_choice,
    asset_words,
    parts,
    refreshing,
    session,
    source,
    upkeep_words,
    words,
    writing,
)
from dashboard.asset_report import asset_report
from dashboard.sections import alarm_list, design, first_steps, history, life, signals, what_if
from lifecycle.alarms import Overview, Selection, overview
from lifecycle.dossier import Dossier
from lifecycle.forecasts import dossier_of
from lifecycle.store_warnings import store_warnings
from lifecycle.upkeep import AssetUpkeep, asset_upkeep
from lifecycle.view import View
from model.site import Asset


def show() -> None:
    with source.open_view() as view:
        is_empty = not view.site.asset
    if is_empty:
        first_steps.show()
    elif asset := asset_choice.choose("Asset", lambda site, asset: True, ""):
        writing.show_outcome()
        _body(asset.id)


@refreshing.every(refreshing.REFRESH_S)
def _body(asset_id: str) -> None:
    with source.open_view() as view:
        if (asset := view.site.find_asset(asset_id)) is None:
            st.rerun()
        dossier = dossier_of(view, asset, patient=False)
        status, alarms = dossier.status, overview(view, Selection(assets=[asset.id]))
        upkeep = asset_upkeep(view, asset, status)
        lives = asset_words.life_tile(status), asset_words.basis_tile(status)
        if dossier.pending:
            lives = ("Remaining life", "being worked out", ""), ("Rests on", words.UNKNOWN, "")
        parts.tiles([*lives, upkeep_words.next_tile(upkeep), alarm_words.tile(alarms)])
        _why(dossier, upkeep)
        loggers = {logger.id for logger, _ in view.site.channels_of(asset.id)}
        warnings = store_warnings(view, loggers) if loggers else []
        parts.notices([*asset_words.findings(status), *status.notes, *warnings, *alarms.warnings])
        _tabs(view, asset, dossier, upkeep, alarms)
    with st.container(horizontal=True, vertical_alignment="center"):
        parts.caption(asset_words.age_line(dossier))
        report = session.while_admitted(partial(_report, asset.id))
        st.download_button("Report", report, "asset.html", "text/html", on_click="ignore")


def _report(asset_id: str) -> str:
    with source.open_view() as view:
        return asset_report(view, view.site.require_asset(asset_id))


def _why(dossier: Dossier, upkeep: AssetUpkeep) -> None:
    left, right = st.columns([4, 3], gap="medium")
    with left:
        if life.charted(dossier):
            life.show_damage(dossier)
        else:
            parts.heading("What is due")
            parts.table(*upkeep_words.due_table(upkeep_words.dues_of(upkeep)), text_columns=3)
    with right:
        parts.heading("Lives")
        headings, rows = upkeep_words.life_bars(dossier.status, upkeep)
        if rows:
            parts.table(headings, rows, text_columns=3)
        else:
            parts.caption("No life is known. The notes below say what is missing.")


def _tabs(
    view: View, asset: Asset, dossier: Dossier, upkeep: AssetUpkeep, alarms: Overview
) -> None:
    status = dossier.status
    assessed = any(detail.grounds for detail in status.details)
    sections = {
        "Alarms": alarms.alarms and partial(alarm_list.show, view, alarms.alarms, False),
        "Upkeep": partial(history.show_upkeep, upkeep, bool(life.charted(dossier))),
        "Details": status.details and partial(life.show_details, dossier),
        "Working": assessed and partial(life.show_working, dossier),
        "Against design": (assessed or status.lanes) and partial(design.show, status),
        "What if": assessed and partial(what_if.show, view, asset, dossier),
        "Signals": not dossier.pending
        and asset_choice.has_sensors(view.site, asset)
        and partial(signals.show, status),
        "History": partial(history.show, view, asset),
    }
    title, tab = parts.open_tab([title for title, draw in sections.items() if draw])
    with tab:
        if callable(draw := sections[title]):
            draw()
