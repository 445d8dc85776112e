"""The options that choose alarms."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from model.errors import InputError, suggestion

if TYPE_CHECKING:
    from lifecycle.alarms import Selection
    from model.site import Site
    from model.site.alarms import Severity

Assets = Annotated[
    list[str] | None, Option("--asset", metavar="ID", help="Of this asset; may be repeated.")
]
Bridges = Annotated[
    list[str] | None, Option("--bridge", metavar="ID", help="Of this bridge; may be repeated.")
]
Loggers = Annotated[
    list[str] | None, Option("--logger", metavar="ID", help="Of this logger; may be repeated.")
]
Kinds = Annotated[
    list[str] | None,
    Option("--kind", metavar="KIND", help="Of this kind, such as overdue-work; may be repeated."),
]


def selection(
    site: "Site",
    assets: Sequence[str] | None,
    bridges: Sequence[str] | None,
    loggers: Sequence[str] | None,
    kinds: Sequence[str] | None,
    least: str = "info",
    unacknowledged: bool = False,
) -> "Selection":
    """A slip of the pen must not read as "no alarms"."""
    from lifecycle.alarms import KINDS, SEVERITIES, Selection

    return Selection(
        _known("asset", assets, [each.id for each in site.asset]),
        _known("bridge", bridges, [each.id for each in site.bridge]),
        _known("logger", loggers, [each.id for each in site.logger]),
        _known("kind", kinds, KINDS),
        cast("Severity", _known("severity", [least], SEVERITIES).pop()),
        unacknowledged,
    )


def _known(what: str, names: Sequence[str] | None, choices: Collection[str]) -> set[str]:
    for name in names or ():
        if name not in choices:
            raise InputError(f"there is no {what} '{name}'. {suggestion(name, choices)}")
    return set(names or ())
