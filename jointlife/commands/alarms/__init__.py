"""`jointlife alarms`"""

from typer import Typer

from jointlife.commands.alarms import handling, listing, notifying


def add_commands(app: Typer) -> None:
    group = Typer(rich_markup_mode=None, subcommand_metavar="[COMMAND [ARGS]...]")
    group.callback(invoke_without_command=True)(listing.alarms)
    for command in (
        listing.show,
        notifying.check,
        handling.acknowledge,
        handling.clear,
        handling.mute,
        handling.unmute,
    ):
        group.command()(command)
    group.command("test-notice")(notifying.send_test_notice)
    app.add_typer(group, name="alarms")
