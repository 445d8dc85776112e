"""`jointlife simulate`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, progress_bars
from jointlife.commands.run_options import require_within


def simulate(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Its name ends in .csv, .csv.gz or .parquet.")
    ],
    seconds: Annotated[float, Option(metavar="S", help="Its length, up to a day.")] = 120,
    start: Annotated[
        str, Option(metavar="TIME", help="When it begins; in UTC unless it has an offset.")
    ] = "2026-03-02T10:00:00Z",
    seed: Annotated[int, Option(metavar="N", help="Another one gives other traffic.")] = 0,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a simulated recording of a modular joint, to try the other commands on.

    It has three strain gauges at 2 kHz, under the traffic of a motorway's slow lane.

    \b
    Example:
      jointlife simulate simulated.csv --seconds 300
    """
    from zoneinfo import ZoneInfo

    from edge.dating import parse_start
    from jointlife.simulating import write_simulated
    from model.clock import SECOND_US
    from model.errors import counted

    require_within("--seconds", seconds, 1, 86_400)
    start_us = parse_start(start, ZoneInfo("UTC"))
    period = (start_us, start_us + round(seconds * SECOND_US))
    with progress_bars() as progress:
        truth = write_simulated(file, overwrite, period, seed, progress)
    if as_json:
        print_json(truth)
        return
    print(plain(f"{file}: {seconds:g} s of simulated traffic, {counted(truth.axles, 'axle')}."))
    print(f"Its lane has spacing_m = {truth.spacing_m:g} and calibration = {truth.calibration:g}.")
