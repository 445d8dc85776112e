"""No test runs systemd, Docker or Prometheus, so these hold their files to the program."""

import re
import shlex
from collections import Counter
from pathlib import Path

import pytest
import typer
import yaml

from jointlife.cli import app
from jointlife.monitoring import metrics
from lifecycle.operation import PARTS, Operation
from store.parts import Report

ROOT = Path(__file__).parents[1]
DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]
UNITS = "".join(unit.read_text() for unit in sorted(DEPLOY.glob("server/*.service")))
COMMANDS = [
    *map(shlex.split, re.findall(r"^ExecStart=/opt/jointlife/bin/jointlife (.*)", UNITS, re.M)),
    *(service["command"] for service in SERVICES.values() if "build" in service),
]
FAMILIES = [
    *(family for name in PARTS for family in metrics.of_part(name, Report())),
    *metrics.of_operation(Operation(0, [], 0, {}, [])),
    *metrics.of_inventory(metrics.Inventory(Counter(), {}, 0, 0, 0, 0)),
    *metrics.of_process("1", True),
]
SAMPLES = [sample for family in FAMILIES for sample in family.samples]
NAMES = {f"{f.name}_total" if f.type == "counter" else f.name for f in FAMILIES}


@pytest.fixture(scope="module")
def commands():
    return typer.main.get_command(app).commands


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_a_command_line_parses(words, commands):
    assert commands[words[0]].make_context(words[0], words[1:]).args == []


def test_units_and_services_cover_every_part():
    counts = Counter(words[0] for words in COMMANDS)
    assert [counts[name] for name in (*PARTS, "dashboard", "backup")] == [2, 2, 2, 2, 1]


def test_every_variable_is_one_that_the_program_reads():
    sources = [
        file for name in ("jointlife", "lifecycle", "model") for file in (ROOT / name).rglob("*.py")
    ]
    known = set(re.findall(r'"(JOINTLIFE_\w+)"', "".join(file.read_text() for file in sources)))
    files = [DEPLOY / "compose/compose.yaml", DEPLOY / "server/server.env"]
    assert set(re.findall(r"JOINTLIFE_\w+", "".join(f.read_text() for f in files))) - known == set()


def test_the_rules_ask_for_metrics_and_labels_that_exist():
    rules = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"][0]["rules"]
    asked = re.findall(r"(jointlife_\w+)(?:{(.*?)})?", " ".join(rule["expr"] for rule in rules))
    assert len(asked) > 8
    for name, matchers in asked:
        assert name in NAMES
        for label, values in re.findall(r'(\w+)[=!~]+"(.*?)"', matchers):
            served = {each.labels[label] for each in SAMPLES if each.name == name}
            assert set(values.split("|")) <= served


def test_prometheus_scrapes_the_ports_of_the_services_and_the_first_instances():
    scraped = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    targets = set(scraped[0]["static_configs"][0]["targets"])
    given = {each.get("environment", {}).get("JOINTLIFE_METRICS") for each in SERVICES.values()}
    units = UNITS.replace("%i", "1").replace("${METRICS_ADDRESS}", "127.0.0.1")
    assert targets == given - {None} == set(re.findall(r"--metrics (\S+)", units))


def test_the_manual_names_each_metric():
    page = (ROOT / "docs/monitoring.md").read_text()
    assert set(re.findall(r"`(jointlife_\w+)", page)) == NAMES
