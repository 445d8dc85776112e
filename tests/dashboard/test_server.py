import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from dashboard import server


def test_a_page_of_another_origin_is_refused_without_asking_the_internet(monkeypatch):
    for lookup in [name for name in vars(net_util) if name.startswith("get_")]:
        monkeypatch.setattr(net_util, lookup, lambda: pytest.fail("it looked up an address"))
    server.stay_offline()
    assert not is_url_from_allowed_origins("https://elsewhere.invalid")
