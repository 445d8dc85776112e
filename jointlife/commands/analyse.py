"""`jointlife analyse`"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.output import (
    plain,
    print_json,
    print_table,
    progress_bars,
    warn,
    write_page,
)

if TYPE_CHECKING:
    from processing.findings import Analysis

_AXLES_SHOWN = 20


def analyse(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording, also in .gz or .zip.")],
    channel: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A sensor of one lane; repeat it in the order traffic meets them. Without it, "
            "every channel is summarised and axles are sought on the liveliest in strain, "
            "or else without a unit.",
        ),
    ] = None,
    unit: options.Unit = None,
    spacing: Annotated[
        float | None, Option(metavar="M", help="Distance between consecutive sensors.")
    ] = None,
    calibration: Annotated[
        float | None,
        Option(metavar="X", help="Area under a sensor's influence line: microstrain x m per kN."),
    ] = None,
    horizontal: Annotated[
        str | None, Option(metavar="NAME", help="A horizontal gauge beside the first sensor.")
    ] = None,
    detail: options.Detail = None,
    gamma_mf: Annotated[float, Option(metavar="X", help="Partial factor for fatigue.")] = 1.15,
    e_mpa: Annotated[float, Option(metavar="MPA", help="Modulus of elasticity.")] = 210_000,
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a self-contained report.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the axles, modes and fatigue damage in one recording.

    It needs no services and no site file.

    \b
    Example:
      jointlife analyse joint.csv --channel CB1 --channel CB2 --unit microstrain \\
          --spacing 0.138 --calibration 0.3555 --detail 71 --report joint.html
    """
    from jointlife import analysis

    with progress_bars() as progress:
        result = analysis.analyse(
            file,
            channel or (),
            unit=unit,
            spacing_m=spacing,
            calibration=calibration,
            horizontal=horizontal,
            detail=detail,
            gamma_mf=gamma_mf,
            e_mpa=e_mpa,
            rate_hz=rate,
            timezone=timezone,
            date_order=date_order,
            encoding=encoding,
            decimal=decimal,
            progress=progress,
        )
    if report:
        from dashboard.analysis_report import render

        write_page(report, render(file.name, result), [file])
    if as_json:
        print_json(result)
    else:
        _print(file, result)
    warn(result.warnings)


def _print(file: Path, result: "Analysis") -> None:
    from dashboard import words

    since = f" from {result.start.isoformat(' ')}" if result.start else ""
    print(plain(f"{file}: {result.samples:,} samples at {result.rate_hz:g} Hz{since}\n"))
    print_table(*words.channel_table(result), text_columns=2)
    if result.modes:
        print(f"\nModes, strongest first: {'; '.join(map(words.mode, result.modes))}")
    if not result.lane:
        return
    counted = words.traffic(len(result.axles), Counter(each.kind for each in result.vehicles))
    print(plain(f"\nOn {', '.join(result.lane)}: {counted}\n"))
    if result.axles:
        print_table(*words.axle_table(result.axles[:_AXLES_SHOWN]), text_columns=0)
    if len(result.axles) > _AXLES_SHOWN:
        print(f"... and {len(result.axles) - _AXLES_SHOWN:,} more; --json lists them all.")
