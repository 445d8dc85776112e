"""`jointlife task`"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from jointlife.commands import options
from jointlife.commands.output import plain, print_json
from model.actor import Actor

if TYPE_CHECKING:
    from lifecycle.plan import Task
    from store.connection import Connection

app = Typer(
    help="Fix or release the date of a task in the plan, or mark it done.",
    epilog="Example: jointlife task fix river-j1/replace/seals/1.1 2029-03-10",
    no_args_is_help=True,
    rich_markup_mode=None,
)

TaskId = Annotated[str, Argument(metavar="TASK", help="Its id, as `jointlife plan` lists it.")]


@app.command()
def fix(
    task_id: TaskId,
    day: Annotated[str, Argument(metavar="DATE", help="The day on which the work is to end.")],
    note: Annotated[str | None, Option(metavar="TEXT", help="Why this date.")] = None,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Fix the date of a task. Other work is planned around it.

    \b
    Example:
      jointlife task fix river-j1/replace/seals/1.1 2029-03-10 --note "With the barrier works"
    """
    fixed, actor = options.parse_day(day, "DATE"), Actor.local(by)
    assert fixed

    from lifecycle.plan import fix_date

    with _transaction(task_id, site, data_dir, database_url) as connection:
        task = fix_date(connection, actor, task_id, fixed, note)
    _print(task, as_json)


@app.command()
def release(
    task_id: TaskId,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Let the plan choose the date of a task again.

    \b
    Example:
      jointlife task release river-j1/replace/seals/1.1
    """
    actor = Actor.local(by)

    from lifecycle.plan import release_date

    with _transaction(task_id, site, data_dir, database_url) as connection:
        task = release_date(connection, actor, task_id)
    _print(task, as_json)


@app.command()
def done(
    task_id: TaskId,
    on: Annotated[
        str | None, Option("--date", metavar="DATE", help="When it was done. [default: today]")
    ] = None,
    note: Annotated[str | None, Option(metavar="TEXT", help="Findings, or a remark.")] = None,
    inspector: Annotated[
        str | None, Option(metavar="NAME", help="Who inspected. [default: --by]")
    ] = None,
    score: Annotated[
        int | None, Option(metavar="1-6", help="Condition found, from 1 (excellent) to 6.")
    ] = None,
    by: options.By = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    as_json: options.Json = False,
) -> None:
    """Record the work of a task in the log. `jointlife record` takes values and photos too.

    \b
    Example:
      jointlife task done river-j1/inspect/condition/1.1 --date 2026-11-30 --score 2
    """
    day, actor = options.parse_day(on, "--date"), Actor.local(by)

    from lifecycle.plan import mark_done
    from lifecycle.upkeep import entry_words

    with _transaction(task_id, site, data_dir, database_url) as connection:
        entry = mark_done(connection, actor, task_id, day, note, inspector=inspector, score=score)
    if as_json:
        print_json({"task": task_id, "entry": entry.id, "day": entry.day})
    else:
        print(plain(f"Entry {entry.id}, {entry.asset} on {entry.day}: {entry_words(entry)}"))


@contextmanager
def _transaction(
    task_id: str, site: Path | None, data_dir: Path | None, database_url: str | None
) -> Iterator["Connection"]:
    from jointlife.stores import locate, open_services
    from lifecycle.plan.ids import parse_task_id

    parse_task_id(task_id)  # Before a database is started for it.
    with (
        open_services(locate(data_dir, database_url, None), site, create=False) as services,
        services.database.transaction() as connection,
    ):
        yield connection


def _print(task: "Task | None", as_json: bool) -> None:
    from jointlife.commands.plan_printing import task_lines

    if as_json:
        print_json({"task": task})
    else:
        print(task_lines(task) if task else "Released. The plan no longer calls for this task.")
