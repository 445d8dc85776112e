"""What commands print. Results go to standard output, and all else to standard error."""

import dataclasses
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from model.errors import InputError
from model.printable import printable

_PLACE = re.compile(r"^[^:]*\.[A-Za-z]\w*( \[[^:]*\])?(, \w+ \d+)?: ")
"""A file, and perhaps its part and line."""


def plain(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "\n".join(map(printable, text.split("\n")))


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Of warnings that end alike, as those on the files of one logger do, two are shown."""
    alike: Counter[str] = Counter()
    for warning in warnings:
        ending = _PLACE.sub("", warning)[-80:]
        alike[ending] += 1
        if alike[ending] <= 2:
            say(f"Warning: {warning}")
    if hidden := sum(max(count - 2, 0) for count in alike.values()):
        say(f"Warning: {hidden:,} more like these.")


def print_json(result: object) -> None:
    print(json.dumps(jsonable(result), indent=2, allow_nan=False))


def jsonable(value: object) -> object:
    """Dataclasses become objects, without the fields that are kept out of their repr."""
    if dataclasses.is_dataclass(value):
        shown = (field.name for field in dataclasses.fields(value) if field.repr)
        return {name: jsonable(getattr(value, name)) for name in shown}
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """The first `text_columns` are set left, and the figures after them right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        justify = "left" if index < text_columns else "right"
        table.add_column(Text(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def write_page(path: Path, html: str, sources: Iterable[Path] = ()) -> None:
    """Refuses to write a report over one of the files that it was made from."""
    if path.exists() and any(path.samefile(source) for source in sources):
        raise InputError(f"{path}: the report would overwrite the recording. Give another name.")
    try:
        path.write_text(html, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write the report: {error.strerror}") from None
    say(f"Wrote {path}")


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float, float], None]]:
    """Yields `report(stage, done, total)`. Bars are drawn only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bars:

        def report(stage: str, done: float, total: float) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield report
