"""`jointlife init`"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import warn


def init(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings of one logger.")],
    unit: options.Unit = None,
    detail: options.Detail = None,
    gamma_mf: Annotated[
        float | None, Option(metavar="X", help="Partial factor for fatigue, if not the default.")
    ] = None,
    installed: Annotated[
        str | None, Option(metavar="DATE", help="When the asset was installed.")
    ] = None,
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Print a site file drafted from recordings.

    It guesses nothing: what the files and options do not tell is left as a comment to fill in.

    \b
    Example:
      jointlife init joint.csv --unit microstrain --detail 71 --installed 2012-06-01 > site.toml
    """
    from edge.readers import open_recordings
    from jointlife.draft import draft_site
    from jointlife.recordings import read_options

    day = options.parse_day(installed, "--installed")
    reading = read_options(rate, timezone, date_order, encoding, decimal)
    recordings = [recording for file in files for recording in open_recordings(file, reading)]
    text = draft_site(
        recordings, unit=unit, detail=detail, gamma_mf=gamma_mf, installed=day, timezone=timezone
    )
    warn(dict.fromkeys(warning for recording in recordings for warning in recording.warnings))
    sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal's encoding.
