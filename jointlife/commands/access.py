"""`jointlife access`"""

from typer import Typer


def add_commands(app: Typer) -> None:
    pass
