"""`jointlife replay`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars, warn
from model.errors import InputError


def replay(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings, in any order.")],
    site: options.SiteFile,
    logger: Annotated[
        str | None, Option(metavar="ID", help="Whose they are, if their channels do not tell.")
    ] = None,
    start: Annotated[
        str | None,
        Option(metavar="TIME", help="The instant of t = 0 in a file that has only elapsed time."),
    ] = None,
    speed: Annotated[
        float | None,
        Option(metavar="X", help="A multiple of real time. [default: as fast as possible]"),
    ] = None,
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    as_json: options.Json = False,
) -> None:
    """Send recordings through agent, broker, ingest and processing.

    It returns when all is processed. Samples that the store already holds change nothing.
    Alarms that they raise notify nobody.

    \b
    Example:
      jointlife replay joint.csv --site site.toml --start 2026-03-02T10:00:00Z
    """
    from jointlife.recordings import read_options
    from jointlife.replay_sources import match_sources
    from model.site import load_site

    if speed is not None and not 0.01 <= speed <= 1e9:
        raise InputError(f"--speed {speed:g}: expected a multiple of real time, from 0.01 up.")
    reading = read_options(rate, timezone, date_order, encoding, decimal)
    sources = match_sources(files, load_site(site), logger, start, reading)

    from jointlife import replaying
    from jointlife.stores import locate, open_services

    location = locate(data_dir, database_url, broker_url)
    with open_services(location, site, broker=True) as services, progress_bars() as progress:
        results = replaying.replay(sources, services.database, services.broker, speed, progress)
    warnings = list(dict.fromkeys(w for source in sources for w in source.recording.warnings))
    warnings += (
        f"{each.sealed_samples:,} samples of logger '{each.logger}' were left out, because "
        "retention has sealed their minutes. The results of those stand as they were, and do "
        "not gain any sample that they lacked."
        for each in results
        if each.sealed_samples
    )
    warn(warnings)
    if as_json:
        print_json({"loggers": results, "warnings": warnings})
    for each in () if as_json else results:
        sent = each.samples - each.sealed_samples
        print(plain(f"{each.logger}: {sent:,} samples sent, {each.new_samples:,} new."))
    for each in results:
        if each.quarantined_frames:
            raise InputError(
                f"{', '.join(map(str, files))}: {each.quarantined_frames:,} of the frames went "
                f"into quarantine, the first for this: {each.quarantine_reason}. What was stored "
                "before is unchanged. Check --start, --logger and the logger's clock, and see "
                "`jointlife quarantine list`."
            )
