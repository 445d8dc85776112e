"""Reads metrics and health as Prometheus and an operator do."""

import http.client
import json
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from jointlife.cli import app
from model.errors import ServiceError


def fetch(port, path):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", path)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def scrape(port):
    """Each value by the name of its metric, followed by the values of its labels."""
    families = text_string_to_metric_families(fetch(port, "/metrics")[1])
    return {
        " ".join([sample.name, *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def health(*arguments, timeout_s=60):
    """The checks by name."""
    words = ["health", "--json", "--timeout", *map(str, (timeout_s, *arguments))]
    result = CliRunner().invoke(app, words)
    found = json.loads(result.stdout)
    assert isinstance(result.exception, type(None) if found["healthy"] else ServiceError)
    return {check["name"]: check for check in found["checks"]}
