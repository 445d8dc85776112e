import pytest
from streamlit.testing.v1 import AppTest

from lifecycle.view import View
from tests.lifecycle.test_movement import TENTH_DAY, days, site
from tests.pipeline import fleet, load, put


def page(view, asset, movement):
    from dashboard import movement_section

    movement_section.show(view, asset, movement)


@pytest.mark.parametrize(("readings", "charts"), [(1, 2), (60, 5)])
def test_the_section_draws_what_is_known_and_keeps_names_as_text(
    embedded_database, readings, charts
):
    part = '[[asset.part]]\nid = "<b>x"\ntype = "ptfe"\nreplaced = [2026-03-04]'
    load(embedded_database, site(part))
    put(embedded_database, days().select(slice(readings)))
    movement = fleet(embedded_database, TENTH_DAY).assets[0].movement
    with embedded_database.snapshot() as connection:
        view = View.open(connection, TENTH_DAY)
        shown = AppTest.from_function(page, args=(view, view.site.asset[0], movement))
        shown.run(timeout=120)
    assert not shown.exception
    assert len(shown.get("plotly_chart")) == charts
    text = "".join(each.proto.body for each in shown.get("html"))
    assert "<b>x" not in text
    assert ("wear of &lt;b&gt;x" in text) == (readings > 1)
