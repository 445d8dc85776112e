import os

from edge.reports import FILE_BYTES, MOST_REPORTS, Reports
from model.heartbeat import Report


def test_any_number_of_gaps_fits_the_file_and_keeps_its_period_and_sum(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    count = MOST_REPORTS + 30
    with Reports(tmp_path / "reports") as reports:
        reports.add(Report("clock", "wrong"))
        for number in range(count):
            reports.add(Report("gap", "lost", 10 * number, 10 * number + 5, 3))
    with Reports(tmp_path / "reports") as reports:
        clock, *gaps = reports.waiting
    assert (tmp_path / "reports").stat().st_size == FILE_BYTES
    assert (clock.detail, len(gaps)) == ("wrong", MOST_REPORTS - 1)
    assert sum(gap.samples for gap in gaps) == 3 * count
    assert (gaps[0].first_us, gaps[-1].last_us) == (0, 10 * count - 5)


def test_a_torn_write_costs_one_report_and_worse_damage_is_reported(tmp_path):
    path = tmp_path / "reports"
    with Reports(path) as reports:
        reports.add(Report("gap", "first"))
        reports.add(Report("gap", "second"))
    path.write_bytes(b"torn" + path.read_bytes()[4:])
    with Reports(path) as reports:
        assert [report.detail for report in reports.waiting] == ["first"]
    path.write_bytes(b"\xa5" * FILE_BYTES)
    with Reports(path) as reports:
        assert ["was damaged" in report.detail for report in reports.waiting] == [True]
