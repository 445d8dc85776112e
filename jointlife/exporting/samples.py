"""A row for each instant and a column for each channel, as in a logger's own file."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from edge.readers import open_recordings
from edge.readers.names import named_column
from jointlife.exporting.choice import Choice
from jointlife.exporting.streams import Source, Stream, find_streams
from jointlife.exporting.tables import INSTANT, Form, Table
from model import periods
from model.clock import MINUTE_US
from model.errors import InputError, counted, enumeration
from model.frame import Column
from model.units import find_unit
from store import seals
from store.frames import SPANS_US

Report = Callable[[str, float, float], None]

_TIME = "time_utc"


def survey(choice: Choice, form: Form, warnings: list[str]) -> list[Stream]:
    """Reads the period once, because a file's headings must hold for all of its rows."""
    view, parts = choice.view, []
    if not (sources := choice.sources()):
        raise InputError("no channel of the site fits this choice.")
    for logger_id, names in sources.items():
        logger = view.site.find_logger(logger_id)
        assert logger is not None
        if gone := seals.expired(view.connection, logger_id, choice.period, names):
            minutes = counted(math.ceil(periods.length_us(gone) / MINUTE_US), "minute")
            warnings.append(
                f"Logger '{logger_id}': the samples of {minutes} "
                f"{choice.between((gone[0][0], gone[-1][1]))} have expired. Their results "
                "are kept, and an earlier backup may hold the samples."
            )
        parts += [Source(view.connection, logger, names, span, choice.period) for span in SPANS_US]
    # One frame of each shows most choices that need a zip, without reading all of the period.
    for most in (None,) if form.is_zip else (1, None):
        streams = [stream for part in parts for stream in find_streams(part, most)]
        if len(streams) > 1 and not form.is_zip:
            raise _too_many(choice, streams, form)
    warnings += filter(None, (_disagreement(stream) for stream in streams))
    found = {name for stream in streams for name in stream.units}
    wanted = [name for names in sources.values() for name in names or ()]
    if streams and (missing := [name for name in dict.fromkeys(wanted) if name not in found]):
        warnings.append(f"There are no samples of {enumeration(missing)} in this period.")
    return streams


def _too_many(choice: Choice, streams: Sequence[Stream], form: Form) -> InputError:
    described = [
        f"{enumeration([_heading(*each) for each in stream.units.items()], 4)} of logger "
        f"'{stream.source.logger.id}' at {stream.rate_hz:.4g} Hz "
        f"from {choice.when(stream.first_us)}"
        for stream in streams[:4]
    ]
    return InputError(
        "one table cannot hold samples of different loggers, rates or units, such as "
        f"{'; and '.join(described)}. Choose with --logger, --lane or --channel, or let the name "
        f"end in .{'parquet' if form.is_parquet else 'csv'}.zip to get a table for each."
    )


def _disagreement(stream: Stream) -> str | None:
    for channel in stream.source.logger.channel:
        stated, listed = stream.units.get(channel.name), find_unit(channel.unit)
        if stated and listed and stated != listed.name:
            return (
                f"Channel '{channel.name}' was sent in {stated}, and the site file says "
                f"{listed.name}. The file has it as sent."
            )
    return None


def tables(streams: Sequence[Stream], form: Form, report: Report) -> list[Table]:
    def batches(stream: Stream) -> Iterator[Sequence[Any]]:
        for block in stream.blocks():
            report("Writing", block.last_us - stream.first_us, stream.last_us - stream.first_us)
            yield [block.times_us, *block.values]

    return [
        Table(f"{each.source.logger.id}_{each.rate_hz:.4g}Hz", _schema(each, form), batches(each))
        for each in streams
    ]


def _schema(stream: Stream, form: Form) -> pa.Schema:
    fields = [pa.field(_TIME, INSTANT)]
    for name, unit in stream.units.items():
        bare = form.is_parquet and _is_plain(name)
        heading = name if bare else _heading(name, unit)
        fields.append(pa.field(heading, pa.float64(), metadata={"unit": unit} if unit else None))
    return pa.schema(fields, {"logger": stream.source.logger.id, "rate_hz": repr(stream.rate_hz)})


def _heading(name: str, unit: str | None) -> str:
    return name if unit is None and _is_plain(name) else f"{name} [{unit or '-'}]"


def _is_plain(name: str) -> bool:
    """No part of it would be read as a unit."""
    return name != _TIME and named_column(name) == Column(name)


def misreadings(path: Path, streams: Sequence[Stream]) -> list[str]:
    """Opens the file as `analyse` and `replay` would, and says what they would get wrong."""
    start = "`analyse` and `replay`"
    try:
        recordings = open_recordings(path)
    except InputError as error:
        return [f"{start} cannot read this file back: {error}"]
    rates: dict[tuple[str, object], list[float]] = {}
    for recording in recordings:
        for column in recording.columns:
            rates.setdefault((column.name, column.unit), []).append(recording.rate_hz)
    notes = []
    for stream in streams:
        if lost := [name for name, unit in stream.units.items() if (name, unit) not in rates]:
            notes.append(f"{start} would not know {enumeration(lost)} by that name and unit.")
            continue
        read_hz = rates[next(iter(stream.units.items()))]
        if not any(math.isclose(each, stream.rate_hz, rel_tol=1e-3) for each in read_hz):
            notes.append(
                f"From their times, {start} would take {enumeration(list(stream.units))} to be "
                f"at {read_hz[0]:.4g} Hz. They were stored at {stream.rate_hz:.4g} Hz."
            )
    return notes
