"""`jointlife design`: what the design assumed, with its working."""

import typer

from jointlife.commands.design import fatigue

app = typer.Typer(
    help="Design calculations for joints and bearings, each with its working and clause.",
    epilog="Example: jointlife design site site.toml",
    no_args_is_help=True,
    rich_markup_mode=None,
)

for _command in (fatigue.fatigue,):
    app.command()(_command)


@app.callback()
def _group() -> None:
    pass
