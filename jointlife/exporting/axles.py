"""A row for each axle."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from jointlife.exporting.choice import Choice
from jointlife.exporting.tables import INSTANT, Table
from model.clock import HOUR_US
from model.errors import InputError
from store import exports, traffic

_RENAMED = {
    "at_us": ("time_utc", INSTANT),
    "position": ("position", pa.int32()),
    **{
        name: (f"{name}_microstrain", pa.float64())
        for name in ("peak", "vertical_range", "horizontal_range", "combined_range")
    },
}
_SCHEMA = pa.schema(
    [
        ("asset", pa.string()),
        ("lane", pa.string()),
        *(_RENAMED.get(name, (name, pa.float64())) for name in exports.AXLE_FIELDS),
    ]
)


def tables(choice: Choice, warnings: list[str]) -> list[Table]:
    if not (lanes := choice.lanes()):
        raise InputError("no lane of the site fits this choice, and only a lane has axles.")
    warnings += choice.unfinished({lane.logger for _, lane in lanes})
    connection = choice.view.connection
    for asset, lane in lanes:
        numbers = traffic.lane_ids(connection, asset.id, lane.id)
        hours = traffic.Period(numbers, choice.period[0] - HOUR_US + 1, choice.period[1])
        if until_us := traffic.expired_until_us(connection, hours):
            warnings.append(
                f"Asset '{asset.id}', lane '{lane.id}': most single axles before "
                f"{choice.view.local(until_us):%Y-%m-%d %H:%M} have expired, and are missing here. "
                "An earlier backup may hold them."
            )

    def batches() -> Iterator[Sequence[Any]]:
        for asset, lane in lanes:
            numbers = traffic.lane_ids(connection, asset.id, lane.id)
            for rows in exports.axles(connection, numbers, choice.period):
                yield [[asset.id] * len(rows), [lane.id] * len(rows), *zip(*rows, strict=True)]

    return [Table("axles", _SCHEMA, batches())]
