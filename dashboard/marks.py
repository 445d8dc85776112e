"""Small pieces of HTML for pages and reports. What goes in is escaped, unless it is Markup."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Literal
from urllib.parse import urlencode

from markupsafe import Markup

STYLE = (files("dashboard") / "marks.css").read_text("utf-8")
"""For what lies inside an element of class `jl`."""

Tone = Literal["", "warning", "urgent"]


def two_lines(first: str, second: str) -> Markup:
    return Markup('{}<br><span class="quiet">{}</span>').format(first, second)


def whole(text: str) -> Markup:
    return Markup('<span class="whole">{}</span>').format(text)


def tag(text: str, tone: Tone = "") -> Markup:
    return Markup(' <span class="tag {}">{}</span>').format(tone, text)


def bar(share: float, urgent: bool = False, label: str = "") -> Markup:
    drawn = Markup('<div class="bar{}"><div style="width: {:.0f}%"></div></div>').format(
        " urgent" if urgent else "", 100 * min(max(share, 0), 1)
    )
    labelled = Markup('<div class="gauge">{}<span class="quiet whole">{}</span></div>')
    return labelled.format(drawn, label) if label else drawn


def tiles(items: Iterable[tuple[str, str, str]]) -> Markup:
    """Each has a label, a figure and a remark."""
    tile = Markup(
        '<div class="tile"><span class="quiet">{}</span><b>{}</b>'
        '<span class="quiet">{}</span></div>'
    )
    joined = Markup().join(tile.format(*item) for item in items)
    return Markup('<div class="tiles">{}</div>').format(joined)


def link(text: str, page: str, **query: str) -> Markup:
    address = f"./{page}?{urlencode(query)}" if query else f"./{page}"
    return Markup('<a href="{}" target="_self">{}</a>').format(address, text)


def asset_link(asset_id: str, page: str = "asset") -> Markup:
    return link(Markup("<b>{}</b>").format(asset_id), page, asset=asset_id)


def quiet(text: str) -> Markup:
    return Markup('<span class="quiet">{}</span>').format(text)
