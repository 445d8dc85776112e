"""The command line."""

from jointlife.access.command_line import hide_passwords
from jointlife.commands import (
    access,
    alarms,
    analyse,
    backup,
    bearing_design,
    calibrate,
    design,
    edge,
    export,
    health,
    init,
    loggers,
    parts,
    plan,
    process,
    record,
    register,
    replay,
    report,
    reprocess,
    retention,
    rollover,
    serve,
    simulate,
    status,
    what_if,
)
from jointlife.commands.launch import launch, new_app

app = new_app(
    "jointlife", "Remaining life of bridge expansion joints and bearings.", "jointlife demo"
)

for _command in (
    serve.demo,
    serve.up,
    simulate.simulate,
    init.init,
    replay.replay,
    status.status,
    report.report,
    reprocess.reprocess,
    retention.retention,
    analyse.analyse,
    rollover.rollover,
    calibrate.calibrate,
    what_if.what_if,
    backup.backup,
    backup.restore,
    parts.ingest,
    process.process,
    parts.schedule,
    parts.dashboard,
    health.health,
):
    app.command()(_command)
design.app.command()(bearing_design.pad)
design.app.command()(bearing_design.bearing)
app.add_typer(design.app, name="design")
for _subject in (register, record, plan, alarms, edge, loggers, export, access):
    _subject.add_commands(app)


def main() -> None:
    hide_passwords()
    launch(app)
