"""Pieces of a page. Streamlit reads text as Markdown, so all text goes out as escaped HTML."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from urllib.parse import urlencode

import plotly.graph_objects as go
import streamlit as st
from markupsafe import Markup

from model.errors import ServiceError

_STYLE = """<style>
.block-container { padding-top: 2.2rem; max-width: 1300px; }
[data-testid="stHeader"] { display: none; }
[data-stale="true"] { opacity: 1 !important; }
.jl h1 { font-size: 1.9rem; margin: 0; padding: 0; overflow-wrap: anywhere; }
.jl h2 { font-size: 1.2rem; margin: .5rem 0 0; padding: 0; }
.jl p, .jl ul { margin: 0; }
.jl a { color: #0b63a8; }
.jl .quiet { color: #56636f; font-size: .875rem; }
.jl .scroll { overflow-x: auto; }
.jl table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
.jl th { color: #56636f; font-size: .875rem; }
.jl th, .jl td { padding: .4rem .7rem; text-align: right; border-bottom: 1px solid #e6eaee; }
.jl .whole { white-space: nowrap; }
.jl .text { text-align: left; }
.jl .tiles { display: flex; flex-wrap: wrap; gap: .8rem; }
.jl .tile { flex: 1 1 12rem; border: 1px solid #d8dee4; border-radius: 8px; padding: .6rem 1rem; }
.jl .tile b { display: block; font-size: 1.6rem; }
.jl .notice { background: #fff6e0; border-left: 4px solid #d99100; padding: .5rem .9rem; }
.jl .notice + .notice { margin-top: .3rem; }
.jl .tag { border-radius: 4px; padding: .05rem .45rem; font-size: .8rem; font-weight: 600;
           background: #e9edf1; color: #36424e; white-space: nowrap; vertical-align: middle; }
.jl .tag.urgent { background: #fde3d9; color: #9c2f00; }
.jl .bar { height: 6px; border-radius: 3px; background: #e9edf1; margin-top: .25rem; width: 10rem; }
.jl .bar div { height: 6px; border-radius: 3px; background: #0b63a8; }
.jl .bar.urgent div { background: #d55e00; }
</style>"""


def style() -> None:
    st.html(_STYLE)


def show(template: str, *values: object) -> None:
    """Values are escaped, unless they are Markup."""
    st.html(Markup('<div class="jl">{}</div>').format(Markup(template).format(*values)))


def heading(text: str) -> None:
    show("<h2>{}</h2>", text)


def caption(text: str) -> None:
    show('<p class="quiet">{}</p>', text)


def notices(texts: Iterable[str]) -> None:
    if items := [Markup('<div class="notice">{}</div>').format(text) for text in texts]:
        show("{}", Markup().join(items))


def bullets(texts: Iterable[str]) -> None:
    if items := [Markup("<li>{}</li>").format(text) for text in texts]:
        show('<ul class="quiet">{}</ul>', Markup().join(items))


def tiles(items: Iterable[tuple[str, str, str]]) -> None:
    """Each has a label, a figure and a remark."""
    tile = Markup(
        '<div class="tile"><span class="quiet">{}</span><b>{}</b>'
        '<span class="quiet">{}</span></div>'
    )
    show('<div class="tiles">{}</div>', Markup().join(tile.format(*item) for item in items))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    def line(cells: Sequence[str], kind: str) -> Markup:
        cell = Markup('<{0} class="{1}">{2}</{0}>')
        classes = ["text" if index < text_columns else "" for index in range(len(cells))]
        joined = Markup().join(
            cell.format(kind, *pair) for pair in zip(classes, cells, strict=True)
        )
        return Markup("<tr>{}</tr>").format(joined)

    body = Markup().join(line(row, "td") for row in rows)
    show('<div class="scroll"><table>{}{}</table></div>', line(headings, "th"), body)


def tag(text: str, urgent: bool = False) -> Markup:
    return Markup(' <span class="tag{}">{}</span>').format(" urgent" if urgent else "", text)


def asset_link(asset_id: str) -> Markup:
    link = Markup('<a href="?{}" target="_self"><b>{}</b></a>')
    return link.format(urlencode({"asset": asset_id}), asset_id)


def choose(label: str, names: Sequence[str], key: str, first: int = 0) -> int:
    """By position, since two channels may have one name."""
    if len(names) < 2:
        return 0
    column = st.columns(4)[0]
    return column.selectbox(label, range(len(names)), first, names.__getitem__, key=key)


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, theme=None, config={"displaylogo": False})


@contextmanager
def outage_as_notice() -> Iterator[None]:
    """Every part of a page refreshes by itself, and so comes back with the database."""
    try:
        yield
    except ServiceError as error:
        notices([f"No figures, because {error}. This page tries again by itself."])
