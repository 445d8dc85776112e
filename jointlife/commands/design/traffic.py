"""`jointlife design spectrum`, `working-life` and `test-cycles`"""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.design.options import (
    LoadColumns,
    LoadUnit,
    Lorries,
    TableLorries,
    check_traffic,
    read_table,
)
from jointlife.commands.design.printing import print_result, print_working_life
from jointlife.commands.output import print_json
from jointlife.commands.run_options import require_within


def spectrum(
    file: Annotated[Path, Argument(metavar="FILE", help="A table of static axle loads.")],
    class_kn: Annotated[float, Option(metavar="KN", help="Width of the classes printed.")] = 2.0,
    column: LoadColumns = None,
    unit: LoadUnit = None,
    lorries: TableLorries = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Compare a weigh-in-motion table with FLM2EJ, and print it as a spectrum for the site file.

    A row is an axle (vehicle, axle, load_kg), a vehicle (w1_kn, w2_kn, ...) or a class of loads
    (load_kn, count).

    \b
    Example:
      jointlife design spectrum axles.csv
    """
    from processing.design.weighed import compare_with_flm2ej

    require_within("--class-kn", class_kn, 1, 50)
    found = compare_with_flm2ej(
        read_table(file, column, unit, lorries, encoding, decimal), class_kn
    )
    if as_json:
        print_json(found)
        return
    conclusion = (
        f"These lorries do {found.damage_ratio:.4g} times the damage of FLM2EJ's, with slope 3."
    )
    print_result(found.working, conclusion, found.notes)
    print("\n# For the asset in the site file.\n[asset.design_spectrum]")
    for key, values in (
        ("static_loads_kn", [f"{max(load, 0.1):.2f}" for load in found.classes.static_loads_kn]),
        ("axles_per_lorry", [f"{rate:.4g}" for rate in found.classes.axles_per_lorry]),
    ):
        lines = textwrap.wrap(", ".join(values), 90, break_on_hyphens=False)
        print(f"{key} = [\n  " + "\n  ".join(lines) + "\n]")


def working_life(
    years: Annotated[float, Option(metavar="Y", help="As declared: 10, 15, 25 or 50.")],
    lorries_per_year: Lorries = None,
    as_json: options.Json = False,
) -> None:
    """What a working life after the EAD, which assumes 500,000 lorries a year, is on your road.

    \b
    Example:
      jointlife design working-life --years 25 --lorries-per-year 2e6
    """
    from processing.design import equivalence

    check_traffic(lorries_per_year, years)
    found = equivalence.working_life(years, lorries_per_year)
    print_json(found) if as_json else print_working_life(found)


def test_cycles(
    years: Annotated[float, Option(metavar="Y", help="The fatigue life to be shown.")],
    pressure: Annotated[float, Option(metavar="MPA", help="Under the test wheel: 0.8 to 1.")] = 0.8,
    lorries_per_year: Annotated[
        float | None, Option(metavar="N", help="In the lane. [default: the EAD's 500000]")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Equivalent axles, and the loads and cycles of a fatigue test (EAD annex F).

    \b
    Example:
      jointlife design test-cycles --years 25 --pressure 1.0
    """
    from processing.design.equivalence import fatigue_test
    from processing.design.spectra import EAD_LORRIES_PER_YEAR

    check_traffic(lorries_per_year, years)
    require_within("--pressure", pressure, 0.8, 1.0)
    found = fatigue_test(years, pressure, lorries_per_year or EAD_LORRIES_PER_YEAR)
    if as_json:
        print_json(found)
        return
    conclusion = (
        f"{years:g} years take {found.cycles.envelope / 1e6:.2f} million cycles of "
        f"{found.vertical_load_kn:g} kN ({found.cycles_as_tabulated.envelope / 1e6:.2f} million as "
        f"tabulated); an unlimited life takes {found.unlimited_cycles / 1e6:.2f} million."
    )
    print_result(found.working, conclusion, found.notes)
