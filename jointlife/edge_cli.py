"""The command line of the light install, which has the agent alone."""

from jointlife.commands import edge
from jointlife.commands.launch import launch, new_app

app = new_app(
    "jointlife-edge",
    "The agent of jointlife, for a computer at the bridge.",
    "jointlife edge /srv/logger --credentials north",
)
edge.add_commands(app)


def main() -> None:
    launch(app)
