"""The dashboard's way into the store."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from lifecycle.status import AssetStatus, FleetStatus, asset_status, fleet_status, store_warnings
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


@st.cache_resource(ttl=REFRESH_S / 2, show_spinner=False)
def asset(asset_id: str) -> tuple[AssetStatus | None, list[str]]:
    """Its status, and the store's warnings about its loggers."""
    with open_view() as view:
        found = view.site.find_asset(asset_id)
        loggers = {logger.id for logger, _ in view.site.channels_of(asset_id)}
        return asset_status(view, found) if found else None, store_warnings(view, loggers)
