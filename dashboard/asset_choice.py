"""The asset that a page is about. It stands in the address, and goes along to the next page."""

from collections.abc import Callable, Sequence

import streamlit as st
from markupsafe import Markup

from dashboard import asset_words, marks, parts, source
from model.site import Asset, Site

Fits = Callable[[Site, Asset], bool]


def has_sensors(site: Site, asset: Asset) -> bool:
    return any(site.channels_of(asset.id))


def choose(
    question: str, fits: Fits, none_fits: str, preferred: Fits | None = None
) -> Asset | None:
    """Draws the head of the page. Without a wish it takes the fitting asset with the least life."""
    with source.open_view() as view:
        site = view.site
    wish = st.query_params.get("asset")
    if wish and not site.find_asset(wish):
        parts.title(question)
        parts.notices([f"There is no asset '{wish}'."])
        parts.paragraph(marks.link("Find it in the fleet", ""))
        return None
    fitting = [each.id for each in site.asset if fits(site, each)]
    if not (wish or fitting):
        parts.title(question)
        parts.paragraph(none_fits)
        return None
    last = st.session_state.get("last asset")
    first = [each.id for each in site.asset if preferred(site, each)] if preferred else []
    chosen = wish or (last if last in (first or fitting) else _shortest_life(first or fitting))
    st.session_state["last asset"] = st.query_params["asset"] = chosen
    asset = site.require_asset(chosen)
    head, picker = st.columns([3, 1], vertical_alignment="center")
    with head:
        _head(site, asset)
    options = fitting if chosen in fitting else [chosen, *fitting]
    st.session_state["asset picker"] = chosen
    picker.selectbox(
        "Asset", options, key="asset picker", on_change=_picked, label_visibility="collapsed"
    )
    if chosen not in fitting:
        parts.paragraph("This asset has no sensors for this page. Choose another.")
        return None
    return asset


def _picked() -> None:
    st.query_params["asset"] = st.session_state["asset picker"]


def _shortest_life(asset_ids: Sequence[str]) -> str:
    wanted = set(asset_ids)
    return next((row.id for row in source.fleet().rows if row.id in wanted), asset_ids[0])


def _head(site: Site, asset: Asset) -> None:
    simulated = marks.tag("simulated") if asset.simulated else ""
    parts.title(Markup("{}{}").format(asset.id, simulated), asset_words.facts(site, asset))
