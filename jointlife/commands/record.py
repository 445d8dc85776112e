"""`jointlife record`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from jointlife.commands import options, upkeep
from jointlife.commands import work_options as work

if TYPE_CHECKING:
    from collections.abc import Callable


def add_commands(app: Typer) -> None:
    group = Typer(
        help="Record an inspection or other work in the log, or put an entry right.",
        epilog="Example: jointlife record inspection river-j1 --score 2",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    group.command()(inspection)
    group.command("replacement", help=_REPLACEMENT)(_on_subject("replacement", "PART"))
    group.command("repair", help=_REPAIR)(_on_subject("repair", "PART|COATING"))
    group.command("recoat", help=_RECOAT)(_on_subject("recoat", "COATING"))
    for command in (renewal, correction, withdrawal):
        group.command()(command)
    app.add_typer(group, name="record")
    for shown in (upkeep.upkeep, upkeep.log, upkeep.photos):
        app.command()(shown)


def inspection(
    asset: work.Asset,
    kind: Annotated[
        str, Option("--type", metavar="condition|principal", help="The type of inspection.")
    ] = "condition",
    day: work.Day = None,
    inspector: work.Inspector = None,
    score: work.Score = None,
    findings: Annotated[str | None, Option(metavar="TEXT", help="What was seen.")] = None,
    photos: work.Photos = None,
    gap: work.Gap = None,
    step: work.Step = None,
    level_difference: work.LevelDifference = None,
    leakage: work.Leakage = None,
    thickness: work.Thickness = None,
    rust_grade: work.RustGrade = None,
    protrusion: work.Protrusion = None,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Record an inspection, and judge what was measured. A measurement may be repeated.

    \b
    Example:
      jointlife record inspection river-j1 --date 2026-03-10 --score 3 --gap 62 --rust-grade 1
    """
    from jointlife.commands.recorder import open_recorder, read_photos
    from jointlife.stores import locate
    from lifecycle.upkeep import Work

    done, shown = options.parse_day(day, "--date"), read_photos(photos)
    values = work.values_from(
        gap, step, level_difference, leakage, thickness, rust_grade, protrusion
    )
    with open_recorder(locate(data_dir, database_url, broker_url), site, by, as_json) as log:
        done, kind = done or log.today(), kind.strip().lower()
        log.record(Work("inspection", asset, done, kind, findings, inspector, score, values, shown))


_REPLACEMENT = """Record that a part was replaced: its age, wear and damage start anew.

\b
Example:
  jointlife record replacement river-j1 springs --date 2026-11-14
"""
_REPAIR = """Record a repair of a coating, a part or else the asset. It restarts no age.

\b
Example:
  jointlife record repair river-j1 paint --note "Edge beam touched up"
"""
_RECOAT = """Record that a coating was renewed in full.

\b
Example:
  jointlife record recoat river-j1 paint --date 2026-09-05
"""


def _on_subject(
    kind: Literal["replacement", "repair", "recoat"], metavar: str
) -> "Callable[..., None]":
    def command(
        asset: work.Asset,
        subject: Annotated[str | None, Argument(metavar=f"[{metavar}]", help="Its id.")] = None,
        day: work.Day = None,
        note: work.Note = None,
        photos: work.Photos = None,
        baseline: work.Baseline = None,
        by: options.By = None,
        site: options.OptionalSiteFile = None,
        data_dir: options.DataDir = None,
        database_url: options.DatabaseUrl = None,
        broker_url: options.BrokerUrl = None,
        as_json: options.Json = False,
    ) -> None:
        from jointlife.commands.recorder import open_recorder, read_photos
        from jointlife.stores import locate
        from lifecycle.upkeep import Work

        done, shown = options.parse_day(day, "--date"), read_photos(photos)
        with open_recorder(locate(data_dir, database_url, broker_url), site, by, as_json) as log:
            done = done or log.today()
            log.record(Work(kind, asset, done, subject, note, photos=shown, new_baseline=baseline))

    return command


def renewal(
    asset: work.Asset,
    day: work.Day = None,
    note: work.Note = None,
    photos: work.Photos = None,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Record that a whole joint or bearing was renewed, with its parts and coatings.

    \b
    Example:
      jointlife record renewal river-b1 --date 2026-10-03
    """
    from jointlife.commands.recorder import open_recorder, read_photos
    from jointlife.stores import locate
    from lifecycle.upkeep import Work

    done, shown = options.parse_day(day, "--date"), read_photos(photos)
    with open_recorder(locate(data_dir, database_url, broker_url), site, by, as_json) as log:
        log.record(Work("renewal", asset, done or log.today(), note=note, photos=shown))


def correction(
    entry: work.Entry,
    reason: work.Reason,
    day: Annotated[str | None, Option("--date", metavar="DATE", help="The right day.")] = None,
    asset: Annotated[str | None, Option(metavar="ID", help="The right asset.")] = None,
    subject: Annotated[
        str | None,
        Option("--subject", "--type", metavar="ID", help="The right part, coating or type."),
    ] = None,
    note: Annotated[
        str | None, Option("--note", "--findings", metavar="TEXT", help="The right text.")
    ] = None,
    inspector: Annotated[str | None, Option(metavar="NAME", help="Who inspected.")] = None,
    score: work.Score = None,
    photos: work.Photos = None,
    gap: work.Gap = None,
    step: work.Step = None,
    level_difference: work.LevelDifference = None,
    leakage: work.Leakage = None,
    thickness: work.Thickness = None,
    rust_grade: work.RustGrade = None,
    protrusion: work.Protrusion = None,
    baseline: work.Baseline = None,
    without: Annotated[
        list[str] | None,
        Option(metavar="WHAT", help="Drop the old score, photos or, say, gap; may be repeated."),
    ] = None,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Put an entry right by a further one. What you do not give stays as it was.

    \b
    Example:
      jointlife record correction 12 --gap 26 --reason "Digits swapped"
    """
    from jointlife.commands.recorder import open_recorder, read_photos, with_values, without_these
    from jointlife.stores import locate

    done, shown = options.parse_day(day, "--date"), read_photos(photos)
    values = work.values_from(
        gap, step, level_difference, leakage, thickness, rust_grade, protrusion
    )
    with open_recorder(locate(data_dir, database_url, broker_url), site, by, as_json) as log:
        old = with_values(without_these(log.work_of(entry), without or ()), values)
        # What is done to an asset as a whole has that asset as its subject.
        kept_subject = None if old.subject == old.asset else old.subject
        # Another part may call for another choice.
        kept_baseline = old.new_baseline if subject in (None, old.subject) else None
        right = replace(
            old,
            day=done or old.day,
            asset=asset or old.asset,
            subject=subject or kept_subject,
            note=old.note if note is None else note,
            inspector=inspector or old.inspector,
            score=old.score if score is None else score,
            photos=(*old.photos, *shown),
            new_baseline=kept_baseline if baseline is None else baseline,
        )
        log.correct(entry, right, reason)


def withdrawal(
    entry: work.Entry,
    reason: work.Reason,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Cancel an entry by a further one. Both stay in the log.

    \b
    Example:
      jointlife record withdrawal 12 --reason "The closure was called off"
    """
    from jointlife.commands.recorder import open_recorder
    from jointlife.stores import locate

    with open_recorder(locate(data_dir, database_url, broker_url), site, by, as_json) as log:
        log.withdraw(entry, reason)
