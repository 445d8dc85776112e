"""The command line of the light install, which has the agent alone."""

from typing import Annotated

import typer

from jointlife.commands import edge
from jointlife.commands.launch import launch, new_app

app = new_app(
    "The agent of jointlife, for a computer at the bridge.",
    "jointlife edge /srv/logger --credentials north",
)
edge.add_commands(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"jointlife-edge {version('jointlife-edge')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    launch(app)
