"""Self-contained HTML pages: templates that escape all text, with Plotly's script inside."""

from importlib.metadata import version

import jinja2
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from dashboard import marks

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dashboard"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(template: str, title: str, **content: object) -> str:
    """Fills a template that extends `page.html`. In it, `chart(figure)` draws a Plotly figure."""
    page = _TEMPLATES.get_template(template).render(
        title=title,
        version=version("jointlife"),
        plotly=Markup(get_plotlyjs()),
        chart=_chart,
        show_tiles=marks.tiles,
        marks_style=Markup(marks.STYLE),
        **content,
    )
    return page.encode(errors="replace").decode()  # A file name need not be valid UTF-8.


def _chart(figure: Figure) -> Markup:
    options = {"displaylogo": False, "responsive": True}
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config=options))
