from contextlib import closing

from streamlit.testing.v1 import AppTest

from dashboard import source
from dashboard.settings import Settings
from store import parts
from store.database import Database
from store.line import Line
from store.parts import Identity, Report
from tests import servers


def warnings():
    script = "from dashboard.sections import operation; operation.warn()"
    page = AppTest.from_string(script, default_timeout=120).run()
    assert not page.exception
    return "".join(each.proto.body for each in page.get("html"))


def test_a_page_warns_of_missing_parts_once_any_has_run(embedded_server, monkeypatch):
    for name, value in Settings(1).environment().items():
        monkeypatch.setenv(name, value)
    with (
        servers.fresh_database(embedded_server, migrated=True) as url,
        Database(url) as database,
        closing(Line(url, 60)) as line,
    ):
        monkeypatch.setattr(source, "database", lambda: database)
        assert warnings() == ""
        with line.transaction() as connection:
            parts.note(connection, Identity("1", "ingest", "host", 1), Report(trouble="<b>no</b>"))
            parts.note(connection, Identity("2", "process", "host", 2), Report())
        shown = warnings()
    assert "The scheduler is not running" in shown and "&lt;b&gt;no" in shown
    assert "Processing" not in shown
