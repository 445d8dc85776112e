"""The dashboard's way into the store."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from lifecycle.status import AssetStatus, FleetStatus, asset_status, fleet_status
from lifecycle.store_warnings import store_warnings
from lifecycle.view import View
from store.database import Database

REFRESH_S = 10


@st.cache_resource(show_spinner=False)
def _database() -> Database:
    return Database(os.environ["JOINTLIFE_DATABASE_URL"])


@contextmanager
def open_view() -> Iterator[View]:
    with _database().snapshot() as connection:
        yield View.open(connection)


# Shared between viewers, and short-lived enough for each refresh to bring new figures.
@st.cache_resource(ttl=REFRESH_S / 2, show_spinner=False)
def fleet() -> FleetStatus:
    with open_view() as view:
        return fleet_status(view)


def asset(asset_id: str, *, renew: bool) -> tuple[AssetStatus | None, list[str]]:
    """Its status, and the store's warnings about its loggers.

    One part of a page renews it and the others reuse it, so that all show the same figures.
    """
    held_id, held = st.session_state.get("asset", (None, None))
    if renew or held_id != asset_id:
        held = _asset(asset_id)
        st.session_state["asset"] = asset_id, held
    return held[0], held[1]


@st.cache_resource(ttl=REFRESH_S / 2, show_spinner=False)
def _asset(asset_id: str) -> tuple[AssetStatus | None, list[str]]:
    with open_view() as view:
        found = view.site.find_asset(asset_id)
        loggers = {logger.id for logger, _ in view.site.channels_of(asset_id)}
        return asset_status(view, found) if found else None, store_warnings(view, loggers)
