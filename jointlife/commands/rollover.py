"""`jointlife rollover`"""

from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from jointlife.commands import options, run_options
from jointlife.commands.output import (
    jsonable,
    plain,
    print_json,
    print_table,
    progress_bars,
    say,
    warn,
    write_page,
)
from jointlife.commands.run_options import parse_numbers, require_within
from model.errors import InputError

if TYPE_CHECKING:
    from dashboard.rollover_words import Statements
    from processing.rollover import Rollover


def _text(about: str) -> Any:
    return Option(metavar="TEXT", help=f"For the report: {about}.")


def rollover(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE[@KMH]...",
            help="Recordings, each of one passage of the lorry, with its speed if that is not to "
            "be measured. FILE may be a pattern.",
        ),
    ],
    channel: run_options.Channels = None,
    spacing: run_options.Spacing = None,
    support: Annotated[
        str | None,
        Option(metavar="NAME", help="A gauge at the first gauge's beam support, added to it."),
    ] = None,
    horizontal: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A gauge for that beam's horizontal bending; repeat to add."),
    ] = None,
    modulus_ratio: Annotated[
        float | None,
        Option(metavar="X", help="The beam's horizontal over its vertical section modulus."),
    ] = None,
    axle_loads: Annotated[str | None, run_options.AXLE_LOADS] = None,
    axle_spacings: run_options.AxleSpacings = None,
    wheel_print: Annotated[
        float | None, Option(metavar="M", help="Length of the shortest wheel print.")
    ] = None,
    contact_length: Annotated[
        float | None, Option(metavar="M", help="Length of one contact surface, e.g. a beam's top.")
    ] = None,
    frequencies: Annotated[
        str | None, Option(metavar="HZ,HZ,...", help="Natural frequencies found before the test.")
    ] = None,
    air_temperature: Annotated[
        float | None, Option(metavar="DEGC", help="During the test.")
    ] = None,
    tested_on: Annotated[
        str | None,
        Option("--date", metavar="DATE", help="Of the test. [default: from the recordings]"),
    ] = None,
    joint: Annotated[str | None, _text("the joint, its beam widths and its opening")] = None,
    pavement: Annotated[str | None, _text("the pavement 30 m either side, and slopes")] = None,
    drawing: Annotated[str | None, _text("where the drawings are")] = None,
    lorry: Annotated[str | None, _text("the lorry, its wheels and tyre pressures")] = None,
    position: Annotated[str | None, _text("the wheels' transverse position")] = None,
    devices: Annotated[str | None, _text("the measuring devices, accuracy and places")] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a self-contained test report.")
    ] = None,
    store: Annotated[
        bool, Option("--store", help="Save the result as the total dynamic factor of --asset.")
    ] = False,
    asset: Annotated[str | None, Option(metavar="ID", help="The joint that was tested.")] = None,
    site: options.OptionalSiteFile = None,
    data_dir: options.DataDir = None,
    database_url: options.DatabaseUrl = None,
    broker_url: options.BrokerUrl = None,
    unit: options.Unit = None,
    rate: options.Rate = None,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Evaluate an over-rolling test (EAD 120109-00-0107, annex C).

    It takes three or more runs each at 5 km/h or less and at about 50, 70 and 90 km/h, and gives
    the total dynamic factor at the first --channel. Speeds are stated after @, or measured from
    --axle-spacings or --spacing.

    \b
    Examples:
      jointlife rollover run*.csv --channel CB1 --axle-spacings 3.2,5.2,1.3,1.3 --report test.html
      jointlife rollover 'a*.csv@5' 'b*.csv@50' 'c*.csv@70' 'd*.csv@90' --channel CB1 \\
          --date 2026-06-02 --store --asset river-j1
    """
    day = options.parse_day(tested_on, "--date")
    frequencies_hz = parse_numbers(frequencies, "--frequencies")
    for limits in (
        ("--spacing", spacing, 0.001, 50),
        ("--modulus-ratio", modulus_ratio, 0.01, 100),
        ("--wheel-print", wheel_print, 0.05, 1),
        ("--contact-length", contact_length, 0.005, 1.2),
        ("--air-temperature", air_temperature, -60, 60),
        *(("--frequencies", frequency_hz, 1, 10_000) for frequency_hz in frequencies_hz),
    ):
        require_within(*limits)
    if store and not asset:
        raise InputError("--store needs --asset, the id of the joint that was tested.")
    if modulus_ratio and not horizontal:
        raise InputError("--modulus-ratio needs --horizontal, the gauge that it applies to.")

    from dashboard.rollover_words import Statements
    from jointlife.recordings import read_options
    from jointlife.run_files import Gauges, read_runs
    from processing.rollover import Conditions, evaluate_rollover

    conditions = Conditions(
        lorry=run_options.parse_lorry(axle_loads, axle_spacings),
        spacing_m=spacing,
        frequencies_hz=frequencies_hz,
        wheel_print_m=wheel_print,
        contact_m=contact_length,
        modulus_ratio=modulus_ratio,
        air_c=air_temperature,
    )
    reading = read_options(rate, timezone, date_order, encoding, decimal)
    gauges = Gauges(channel or (), support, horizontal or ())
    with progress_bars() as progress:
        read = read_runs(files, gauges, unit, reading, progress)
    measurable = conditions.lorry.spacings_m or (spacing and len(read.gauges.lane) > 1)
    if not measurable and not any(run.stated_kmh for run in read.runs):
        raise InputError(
            "the runs' speeds are unknown. State them as FILE@KMH, or have them measured with "
            "--axle-spacings, or with --spacing and two or more of --channel."
        )
    day = day or read.day
    if store:
        _require_past(day)
    result = evaluate_rollover(read.runs, conditions)
    stated = Statements(
        asset=asset,
        tested_on=day,
        channels=tuple(read.gauges.lane),
        support=support,
        horizontal=tuple(gauges.horizontal),
        unit=read.unit.name if read.unit else None,
        joint=joint,
        pavement=pavement,
        drawing=drawing,
        lorry=lorry,
        position=position,
        devices=devices,
    )
    warnings = [*read.warnings, *result.notes]
    document = _document(result, stated, warnings)
    if report:
        from dashboard.rollover_report import render

        write_page(report, render(result, stated, read.runs, warnings), read.paths)
    if as_json:
        print_json(document)
    else:
        _print(result)
    warn(warnings)

    if store and asset and day:
        if result.total_dynamic_factor is None:
            raise InputError(f"nothing was stored, because the test fails: {_failures(result)}.")
        from jointlife.stores import locate, open_services
        from store import rollovers

        location = locate(data_dir, database_url, broker_url)
        with (
            open_services(location, site, create=False) as services,
            services.database.transaction() as connection,
        ):
            factor = result.total_dynamic_factor
            rollovers.save(connection, asset, day, factor, result.upswing, document)
        say(f"Stored {factor:.2f} as the total dynamic factor of {asset}, tested on {day}.")
    elif not result.passed:
        warn([f"The test does not meet annex C: {_failures(result)}."])


def _require_past(day: date | None) -> None:
    if day is None:
        raise InputError("--store needs the day of the test, and the files have none. Give --date.")
    if day > datetime.now(UTC).date() + timedelta(days=1):
        raise InputError(f"the day of the test, {day}, has yet to come. Give --date.")


def _failures(result: "Rollover") -> str:
    failed = (check for check in result.checks if check.passed is False)
    return "; ".join(f"{check.name} ({check.finding})" for check in failed)


def _document(result: "Rollover", stated: "Statements", warnings: list[str]) -> dict[str, object]:
    """What --json prints and the store keeps."""
    valid = result.measured if result.passed else None
    basis = "moment" if result.conditions.modulus_ratio else "strain"
    document = {
        "passed": result.passed,
        "total_dynamic_factor": result.total_dynamic_factor,
        "upswing": result.upswing,
        "vertical_interval": result.vertical_interval,
        "horizontal_transfer": valid.horizontal_transfer if valid else None,
        "horizontal_transfer_basis": basis if stated.horizontal else None,
        "horizontal_response": result.horizontal_response,
        "horizontal_interval": result.horizontal_interval,
        "combined_range": valid.combined_range if valid else None,
        **asdict(result),
        "stated": stated,
        "warnings": warnings,
    }
    del document["notes"]
    return {name: _storable(jsonable(value)) for name, value in document.items()}


def _storable(value: object) -> object:
    """A file name or an argument need not be valid Unicode, which the store insists on."""
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _print(result: "Rollover") -> None:
    from dashboard import rollover_words as words

    for table, text_columns in (
        (words.crossing_table(result), 1),
        (words.speed_table(result), 1),
        (words.check_table(result), 4),
        (words.result_table(result), 4),
    ):
        if table[1]:
            print_table(*table, text_columns=text_columns)
            print()
    print(plain(words.verdict(result)))
