"""Options that the design commands share, and the limits of their values."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from jointlife.commands.run_options import parse_numbers, require_within
from model.errors import InputError

if TYPE_CHECKING:
    from model.site import Asset, Site
    from processing.design.weighed import Weighing


MAX_LORRIES_PER_YEAR = 1e8
MAX_YEARS = 1000

Lorries = Annotated[
    float | None,
    Option(metavar="N", help="In the lane. [default: 2e6, a motorway's slow lane]"),
]
Slope = Annotated[
    float, Option("--slope", metavar="PERCENT", help="Of the road; under 4 counts as 4.")
]
AssetId = Annotated[str | None, Option("--asset", metavar="ID", help="Only this asset.")]
LoadColumns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME",
        help="The table's column of axle loads; repeat it for each axle.",
    ),
]
LoadUnit = Annotated[
    str | None,
    Option("--unit", metavar="UNIT", help="Of a table that states none: kN, kg, t, lb or kip."),
]
TableLorries = Annotated[
    float | None,
    Option("--lorries", metavar="N", help="How many lorries a table without vehicles counts."),
]


def check_traffic(lorries_per_year: float | None, years: float | None) -> None:
    require_within("--lorries-per-year", lorries_per_year, 1, MAX_LORRIES_PER_YEAR)
    require_within("--years", years, 0.001, MAX_YEARS)


def numbers(
    text: str | None, option: str, low: float, high: float, count: int | None = None
) -> tuple[float, ...] | None:
    if text is None:
        return None
    values = parse_numbers(text, option)
    if count is not None and len(values) != count:
        raise InputError(
            f"{option}: expected {count} numbers with a decimal point, separated by commas; "
            f"found {len(values)}."
        )
    for value in values:
        require_within(option, value, low, high)
    return values


def read_table(
    path: Path,
    columns: list[str] | None,
    unit: str | None,
    lorries: float | None,
    encoding: str | None,
    decimal: str | None,
) -> "Weighing":
    from jointlife.commands.design.axle_table import TableOptions, read_axle_table
    from jointlife.recordings import read_options

    require_within("--lorries", lorries, 1, 1e10)
    reading = read_options(None, None, None, encoding, decimal)
    return read_axle_table(path, TableOptions(columns or (), unit, lorries, reading))


def read_assets(path: Path, asset_id: str | None) -> "tuple[Site, tuple[Asset, ...]]":
    from model.site import load_site

    site = load_site(path)
    return site, site.asset if asset_id is None else (site.require_asset(asset_id, path),)
