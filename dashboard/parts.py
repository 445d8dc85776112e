"""Pieces of a page. Streamlit reads text as Markdown, so all text goes out as escaped HTML."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from typing import TypeVar

import plotly.graph_objects as go
import streamlit as st
from markupsafe import Markup
from streamlit.delta_generator import DeltaGenerator

from dashboard import marks, words

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#0b63a8" d="M0 4h7v3H5v6H3V7H0zM9 4h7v3h-3v6h-2V7H9z"/></svg>'
)
ROWS_A_PAGE = 25

_T = TypeVar("_T")

_STYLE = f"<style>{marks.STYLE}{(files('dashboard') / 'style.css').read_text('utf-8')}</style>"


def style() -> None:
    st.html(_STYLE)


def show(template: str, *values: object) -> None:
    """Values are escaped, unless they are Markup."""
    st.html(Markup('<div class="jl">{}</div>').format(Markup(template).format(*values)))


def title(text: str, remark: str = "") -> None:
    show('<h1>{}</h1><p class="quiet">{}</p>', text, remark)


def heading(text: str) -> None:
    show("<h2>{}</h2>", text)


def paragraph(text: str) -> None:
    show("<p>{}</p>", text)


def caption(text: str) -> None:
    show('<p class="quiet">{}</p>', text)


def notices(texts: Iterable[str], open_ones: int = 3) -> None:
    """Those past the first few are folded away, so that they do not push the answer off screen."""
    items = [Markup('<div class="notice">{}</div>').format(text) for text in texts]
    if len(items) > open_ones + 1:
        folded = Markup("<details><summary>{} more</summary>{}</details>")
        rest = items[open_ones:]
        items[open_ones:] = [folded.format(len(rest), Markup().join(rest))]
    if items:
        show("{}", Markup().join(items))


def success(text: str) -> None:
    show('<div class="notice done" role="status">{}</div>', text)


def bullets(texts: Iterable[str]) -> None:
    if items := [Markup("<li>{}</li>").format(text) for text in texts]:
        show('<ul class="quiet">{}</ul>', Markup().join(items))


def tiles(items: Iterable[tuple[str, str, str]]) -> None:
    show("{}", marks.tiles(items))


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


def page_of(count: int, key: str, size: int = ROWS_A_PAGE) -> slice:
    """Lets the user page through a long list, and returns the rows to show."""
    if count <= size:
        return slice(0, count)
    pages = -(-count // size)
    st.session_state[key] = min(st.session_state.get(key, 1), pages)
    with st.container(horizontal=True, vertical_alignment="center"):
        number = st.number_input("Page", 1, pages, key=key, label_visibility="collapsed", width=130)
        first, last = (number - 1) * size, min(number * size, count)
        caption(f"Page {number:,} of {pages:,}: {first + 1:,} to {last:,} of {count:,}")
    return slice(first, last)


def long_table(
    items: Sequence[_T], lay_out: Callable[[Sequence[_T]], words.Table], key: str, text_columns: int
) -> None:
    place = st.container()
    shown = items[page_of(len(items), key)]
    with place:
        table(*lay_out(shown), text_columns=text_columns)


def choose(
    label: str, names: Sequence[str], key: str, first: int = 0, labelled: bool = True
) -> int:
    """Returns a position. The choice keeps to its name as the list changes, and to its asset."""
    if len(names) < 2:
        return 0
    options = distinct(names)
    chosen = st.selectbox(
        label,
        options,
        first,
        key=f"{key} of {st.session_state.get('last asset')}",
        width=260,
        label_visibility="visible" if labelled else "collapsed",
    )
    return options.index(chosen)


def distinct(names: Iterable[str]) -> list[str]:
    """Streamlit knows an option by its text, and takes the last of two that read the same."""
    found, times = [], Counter[str]()
    for name in names:
        times[name] += 1
        found.append(name if times[name] == 1 else f"{name} ({times[name]})")
    return found


def open_tab(titles: Sequence[str]) -> tuple[str, DeltaGenerator]:
    """Draws tabs and returns the open one, so that only its content is worked out."""
    tabs = st.tabs(titles, key="tab", on_change="rerun", bind="query-params")
    return next(
        ((t, tab) for t, tab in zip(titles, tabs, strict=True) if tab.open), (titles[0], tabs[0])
    )


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, theme=None, config={"displaylogo": False})
