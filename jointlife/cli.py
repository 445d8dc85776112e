"""The command line."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from jointlife.access.command_line import hide_passwords
from jointlife.commands import (
    access,
    alarms,
    analyse,
    bearing_design,
    calibrate,
    design,
    edge,
    init,
    loggers,
    parts,
    plan,
    record,
    register,
    replay,
    report,
    reprocess,
    rollover,
    serve,
    status,
    what_if,
)
from jointlife.commands.output import say
from model.errors import InputError, JointlifeError

app = typer.Typer(
    help="Remaining life of bridge expansion joints and bearings.",
    epilog="Example: jointlife demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _command in (
    serve.demo,
    serve.up,
    init.init,
    replay.replay,
    status.status,
    report.report,
    reprocess.reprocess,
    analyse.analyse,
    rollover.rollover,
    calibrate.calibrate,
    what_if.what_if,
    parts.ingest,
    parts.process,
    parts.schedule,
    parts.dashboard,
):
    app.command()(_command)
design.app.command()(bearing_design.pad)
design.app.command()(bearing_design.bearing)
app.add_typer(design.app, name="design")
for _subject in (register, record, plan, alarms, edge, loggers, access):
    _subject.add_commands(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"jointlife {version('jointlife')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exits with 2 for bad input, and with 1 if a service fails."""
    hide_passwords()
    # The work is split over processes, and threads of BLAS would only compete with those.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Tables hold signs that not every locale has.
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    try:
        app(prog_name="jointlife")
    except JointlifeError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
