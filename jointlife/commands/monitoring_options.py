"""Options of the commands that run unattended."""

from typing import Annotated, Literal

from typer import Option

from model.logs import LEVEL_VARIABLE

METRICS_VARIABLE = "JOINTLIFE_METRICS"

Metrics = Annotated[
    str | None,
    Option(
        metavar="[ADDRESS:]PORT",
        envvar=METRICS_VARIABLE,
        help="Serve /metrics and /health here; without an address, to this machine only. "
        "[default: not at all]",
    ),
]
LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"],
    Option(envvar=LEVEL_VARIABLE, case_sensitive=False, help="The least that is logged."),
]
