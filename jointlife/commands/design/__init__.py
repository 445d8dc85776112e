"""`jointlife design`: what the design assumed, with its working."""

import typer

from jointlife.commands.design import fatigue, joint, loads, movement, site, traffic

app = typer.Typer(
    help="Design calculations for joints and bearings, each with its working and clause.",
    epilog="Example: jointlife design site site.toml",
    no_args_is_help=True,
    rich_markup_mode=None,
)

for _command in (
    site.site,
    fatigue.fatigue,
    traffic.spectrum,
    traffic.working_life,
    traffic.test_cycles,
    loads.loads,
    joint.beams,
    joint.dynamics,
    movement.movement,
):
    app.command()(_command)
