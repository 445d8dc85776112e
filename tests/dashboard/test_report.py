from dataclasses import replace

from edge.simulator import Joint, Traffic, simulate
from model.clock import SECOND_US
from model.frame import Column
from tests.pipeline import MONDAY_US, run, run_json, write_csv

ODD = "</script><b>x"


def test_the_report_draws_its_charts_with_no_network_and_names_stay_text(page, tmp_path):
    busy = Traffic(8e6, pattern=False, seed=3)
    frame = simulate(Joint(), busy, MONDAY_US, MONDAY_US + 20 * SECOND_US).frame
    frame = replace(frame, columns=(Column(ODD), *frame.columns[1:]))
    recording, report = write_csv(tmp_path / "a.csv", frame, MONDAY_US), tmp_path / "a.html"
    options = ["--channel", ODD, "--channel", "CB2", "--unit", "microstrain", "--detail", 71]
    found = run_json("analyse", recording, *options, "--spacing", 0.138, "--report", report)

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.goto(report.as_uri())
    page.wait_for_selector(".js-plotly-plot .main-svg")
    text = page.locator("body").inner_text()
    assert (requests, errors) == ([report.as_uri()], [])
    assert page.locator(".js-plotly-plot").count() >= 3
    assert ODD in text
    assert f"{found['channels'][ODD]['damage']:.4g}" in text
    assert f"{len(found['axles'])} axles" in text

    refusal = run("analyse", recording, "--report", recording, status=2)
    assert "would overwrite" in refusal.stderr
