"""`jointlife retention`"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table, progress_bars, warn
from model.errors import InputError, counted

if TYPE_CHECKING:
    from lifecycle.retention import Outcome, Report
    from model.site.retention import Retention

_KINDS = {
    "frames": "Raw frames",
    "minute_results": "Minute results",
    "traffic": "Axles and vehicles",
    "hours_and_days": "Hourly and daily results",
    "bookkeeping": "Bookkeeping",
    "other": "All else",
}
_NO_LIMIT = "Nothing is ever removed: the site has no `frame_days` under [retention]."


def retention(
    apply: Annotated[bool, Option("--apply", help="Remove it now. This cannot be undone.")] = False,
    frame_days: Annotated[
        int | None,
        Option(metavar="DAYS", help="Show what this limit would remove, without setting it."),
    ] = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Show what the store holds, and what has passed the site's limits.

    A running scheduler applies the limits every hour. Where none runs, this command first
    processes what waits and checks the alarms, since nothing goes before that is done.

    \b
    Example:
      jointlife retention --frame-days 30
      jointlife retention --site site.toml --apply
    """
    from model.site.retention import FEWEST_DAYS, MOST_DAYS

    if frame_days is not None and apply:
        raise InputError("--frame-days only shows. To apply a limit, set it under [retention].")
    if frame_days is not None and not FEWEST_DAYS <= frame_days <= MOST_DAYS:
        raise InputError(f"--frame-days {frame_days}: expected {FEWEST_DAYS} to {MOST_DAYS:,}.")

    from jointlife.replaying import finish_processing
    from jointlife.stores import locate, open_services
    from lifecycle import retention as keeping
    from lifecycle.alarms import check_afresh, vigilance
    from lifecycle.view import View

    with open_services(locate(data_dir, database_url, broker_url), site, create=False) as services:
        database, outcome = services.database, None
        with database.snapshot() as connection:
            view = View.open(connection)
            policy, watched = _tried(view.site.retention, frame_days), vigilance(view).is_scheduled
        if apply and policy.frame_days is None:
            raise InputError(_NO_LIMIT)
        with progress_bars() as progress:
            if policy.frame_days and not watched:
                finish_processing(database, progress)
                check_afresh(database)
            if apply:
                outcome = keeping.apply(database, progress)
        with database.snapshot() as connection:
            found = keeping.report(View.open(connection), policy)
    if as_json:
        print_json({**vars(found), "applied": outcome})
    else:
        _print(found, outcome)
    warn(found.warnings)


def _tried(policy: "Retention", frame_days: int | None) -> "Retention":
    from model.site.retention import LONGER_LIMITS

    if frame_days is None:
        return policy
    longer = {key: max(days, frame_days) for key in LONGER_LIMITS if (days := getattr(policy, key))}
    return policy.model_copy(update={"frame_days": frame_days, **longer})


def _print(found: "Report", outcome: "Outcome | None") -> None:
    from lifecycle.retention.rules import REASONS

    if outcome:
        gone = {
            "frame": outcome.deleted_frames,
            "whole chunk": outcome.dropped_chunks,
            "minute result": outcome.deleted_minute_results,
            "axle": outcome.deleted_axles,
        }
        removed = ", ".join(counted(count, thing) for thing, count in gone.items() if count)
        print(
            f"Sealed {counted(outcome.sealed_windows, 'window')}. Removed {removed or 'nothing'}."
        )
        if outcome.busy_chunks:
            print(f"{counted(outcome.busy_chunks, 'chunk')} in use, and left for the next time.")
        print()
    print_table(
        ["Held", "On disk"], ([_KINDS[kind], _size(n)] for kind, n in found.size_bytes.items())
    )
    if any(each.sealed_windows for each in found.loggers):
        print("These include the space of removed rows, which new rows will use.")
    if found.frames_expire_before is None:
        print(f"\n{_NO_LIMIT}")
    else:
        days, before = found.policy["frame_days"], found.frames_expire_before
        print(f"\nWith frame_days = {days}, frames before {before:%Y-%m-%d %H:%M %Z} expire.")
    if found.paused_until:
        print(f"A limit is new, so schedulers wait until {found.paused_until:%Y-%m-%d %H:%M %Z}.")
    shown = [
        each
        for each in found.loggers
        if each.sealed_windows or each.windows_to_seal or each.held_windows
    ]
    if not shown:
        return
    print()
    print_table(
        ["Logger", "Sealed", "Held open", "To seal", "Frames to go", "Size", "Minutes", "Axles"],
        (
            [
                each.logger,
                f"{each.sealed_windows:,}",
                f"{sum(each.held_windows.values()):,}",
                f"{each.windows_to_seal:,}",
                f"{each.frames_to_remove:,}",
                _size(each.bytes_to_remove),
                f"{each.minute_results_to_remove:,}",
                f"{each.axles_to_remove:,}",
            ]
            for each in shown
        ),
    )
    print()
    for reason, words in REASONS.items():
        if count := sum(each.held_windows.get(reason, 0) for each in shown):
            print(plain(f"- Held open, {words}: {counted(count, 'window')}."))


def _size(size_bytes: int) -> str:
    from rich.filesize import decimal

    return decimal(size_bytes)
