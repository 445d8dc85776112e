"""The pages, and the way between them."""

import streamlit as st

from dashboard import parts, refreshing, session
from dashboard.screens import alarms, asset, bearings, fleet, health, live, planning, traffic
from dashboard.sections import operation

_PAGES = (
    (fleet, "Fleet", "fleet"),
    (asset, "Asset", "asset"),
    (traffic, "Traffic", "traffic"),
    (bearings, "Bearings", "bearings"),
    (live, "Live", "live"),
    (planning, "Planning", "planning"),
    (alarms, "Alarms", "alarms"),
    (health, "Data health", "health"),
)


def run() -> None:
    pages = [
        st.Page(screen.show, title=title, url_path=path, default=screen is fleet)
        for screen, title, path in _PAGES
    ]
    page = st.navigation(pages, position="top")
    st.set_page_config(f"{page.title} · jointlife", parts.ICON, layout="wide")
    parts.style()
    session.admit()
    if not refreshing.shows_outage():
        top = st.container()
        refreshing.run_guarded(page.run)
        with top:
            operation.warn()
    session.footer()
