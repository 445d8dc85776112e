"""`jointlife calibrate`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from jointlife.commands import options, run_options
from jointlife.commands.output import print_json, print_table, progress_bars, warn
from model.errors import InputError

if TYPE_CHECKING:
    from processing.calibration import Calibration, Estimate


def calibrate(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Recordings, each of one passage of the lorry.")
    ],
    axle_loads: Annotated[str, run_options.AXLE_LOADS],
    axle_spacings: run_options.AxleSpacings = None,
    channel: run_options.Channels = None,
    spacing: run_options.Spacing = None,
    unit: options.Unit = None,
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Find a lane's calibration from runs of a lorry with known axle loads.

    With the lorry's axle spacings it also measures the distance between the gauges. Without
    them it needs --spacing.

    \b
    Example:
      jointlife calibrate run*.csv --channel CB1 --channel CB2 --channel CB3 \\
          --axle-loads 70,150,90,90,90 --axle-spacings 3.2,5.2,1.3,1.3
    """
    from jointlife.recordings import read_options
    from jointlife.run_files import Gauges, read_runs
    from model.units import Quantity
    from processing import calibration

    run_options.require_within("--spacing", spacing, 0.001, 50)
    lorry = run_options.parse_lorry(axle_loads, axle_spacings)
    if not lorry.spacings_m and not (spacing and len(channel or ()) > 1):
        raise InputError(
            "the lorry's speed cannot be measured. Give --axle-spacings, or --spacing with two or "
            "more of --channel."
        )
    reading = read_options(rate, timezone, date_order, encoding, decimal)
    with progress_bars() as progress:
        read = read_runs(files, Gauges(channel or ()), unit, reading, progress)
    if not read.unit or read.unit.quantity is not Quantity.STRAIN:
        raise InputError(
            f"{read.runs[0].name}: a calibration needs strain, but the channels are in "
            f"{read.unit.name if read.unit else 'no known unit. Give it with --unit'}."
        )
    result = calibration.calibrate(read.runs, lorry, spacing)
    warnings = [*read.warnings, *result.warnings]
    if any(run.stated_kmh for run in read.runs):
        warnings.append("Speeds after @ are not used: calibration measures them.")
    if as_json:
        print_json(
            {
                "calibration": result.calibration.value,
                "calibration_scatter": result.calibration.scatter,
                "spacing_m": result.spacing_m.value if result.spacing_m else None,
                "spacing_scatter": result.spacing_m.scatter if result.spacing_m else None,
                "runs": [asdict(run) for run in result.runs],
                "warnings": warnings,
            }
        )
    else:
        _print(result, spacing)
    warn(warnings)


def _print(result: "Calibration", stated_m: float | None) -> None:
    print_table(
        ["Run", "Speed km/h", "Calibration", "Spacing m", "Worst axle"],
        (
            [
                run.name,
                f"{run.speed_kmh:.1f}",
                f"{run.calibration:.4g}",
                f"{run.spacing_m:.4f}" if run.spacing_m else "–",
                f"{max(run.axle_errors, key=abs) * 100:+.1f} %",
            ]
            for run in result.runs
        ),
    )
    print("\n# For the lane in the site file. It holds at the joint's opening during these runs.")
    if result.spacing_m:
        print(f"spacing_m = {result.spacing_m.value:.4g}  # {_scatter(result.spacing_m)}")
    elif stated_m:
        print(f"spacing_m = {stated_m:g}  # as stated, not measured")
    print(f"calibration = {result.calibration.value:.4g}  # {_scatter(result.calibration)}")


def _scatter(estimate: "Estimate") -> str:
    if estimate.scatter is None:
        return "from one run, so its scatter is unknown"
    return f"scatter between runs {estimate.scatter * 100:.1f} %"
