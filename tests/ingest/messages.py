"""Messages as loggers without an agent send them, and a look into the store."""

import json

from lifecycle import health
from lifecycle.view import View
from store import frames


def plain(time, rate_hz=None, **values):
    stated = {"rate_hz": rate_hz} if rate_hz else {}
    return json.dumps({"time": time, "values": values, **stated}).encode()


def csijson(records, fields=(("gap", "xsd:float", "mm"),)):
    head = {
        "transaction": 0,
        "signature": 4711,
        "environment": {"station_name": "elsewhere", "table_name": "Slow", "model": "CR1000X"},
        "fields": [
            {"name": name, "type": kind, "units": unit, "process": "Smp", "settable": False}
            for name, kind, unit in fields
        ],
    }
    data = [{"time": time, "no": n, "vals": vals} for n, (time, *vals) in enumerate(records)]
    return json.dumps({"head": head, "data": data}, ensure_ascii=False).encode()


def held(database, logger="north"):
    with database.transaction() as connection:
        return frames.between(connection, logger, -(2**61), 2**61)


def look(database, function, *arguments, as_of=None, **named):
    with database.snapshot() as connection:
        return function(View.open(connection, as_of), *arguments, **named)


def counts(database):
    groups = look(database, health.quarantine_groups)
    return {(group.logger, group.cause): group.messages for group in groups}
