"""What the full and the light command line have in common."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from jointlife.commands.output import say
from model import logs
from model.errors import InputError, JointlifeError


def new_app(distribution: str, purpose: str, example: str) -> typer.Typer:
    app = typer.Typer(
        help=purpose,
        epilog=f"Example: {example}",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )

    def show_version(wanted: bool) -> None:
        if wanted:
            from importlib.metadata import version

            print(f"{distribution} {version(distribution)}")
            raise typer.Exit

    option = typer.Option("--version", callback=show_version, help="Show the version and exit.")

    @app.callback()
    def options(version: Annotated[bool, option] = False) -> None:
        pass

    return app


def launch(app: typer.Typer) -> None:
    """Exits with 2 for bad input, and with 1 if a service fails."""
    # The work is split over processes, and threads of BLAS would only compete with those.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the large libraries for garbage at the exit would take half a second.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Tables hold signs that not every locale has.
    logs.configure_command()
    try:
        app(prog_name="jointlife")
    except JointlifeError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
