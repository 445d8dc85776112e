"""`jointlife design fatigue`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.design.options import (
    LoadColumns,
    LoadUnit,
    Lorries,
    Slope,
    TableLorries,
    check_traffic,
    numbers,
    read_table,
)
from jointlife.commands.design.printing import life_in_words, print_result
from jointlife.commands.output import jsonable, print_json
from jointlife.commands.run_options import require_within
from model.errors import InputError
from processing.design.working import EN_1993, Step, figure

if TYPE_CHECKING:
    from processing.design.spectra import Axles
    from processing.design.stresses import Stresses


def fatigue(
    detail: Annotated[float, Option(metavar="MPA", help="Detail category after EN 1993-1-9.")],
    gamma_mf: Annotated[float, Option(metavar="G", help="Partial factor on strength.")] = 1.15,
    ranges: Annotated[
        str | None,
        Option(
            metavar="MPA,MPA,...",
            help="Nominal stress ranges under FLM2EJ's axles of 100, 120, 150, 170 and 190 kN.",
        ),
    ] = None,
    horizontal_ranges: Annotated[
        str | None, Option(metavar="0,0,MPA,...", help="From their horizontal loads; these add.")
    ] = None,
    mpa_per_kn: Annotated[
        float | None, Option(metavar="MPA", help="Instead of --ranges: stress per kN of axle load.")
    ] = None,
    horizontal_mpa_per_kn: Annotated[
        float | None, Option(metavar="MPA", help="Stress per kN of horizontal axle load.")
    ] = None,
    lorries_per_year: Lorries = None,
    years: Annotated[float, Option(metavar="Y", help="Over which damage is summed.")] = 30.0,
    shear: Annotated[bool, Option("--shear", help="Use the S-N curve for shear.")] = False,
    stress_concentration: Annotated[
        float, Option(metavar="K", help="From the nominal stress to that at the detail.")
    ] = 1.0,
    slope: Slope = 0.0,
    dynamic_factor: Annotated[
        float | None,
        Option(metavar="F", help="Of an over-rolling test or NBD; it replaces the EAD's 1.3."),
    ] = None,
    cantilevered: Annotated[
        bool, Option("--cantilevered", help="Count the EAD's upswing: 0.3, and 1.0 horizontally.")
    ] = False,
    upswing: Annotated[float | None, Option(metavar="U", help="Rebound over peak.")] = None,
    horizontal_upswing: Annotated[
        float | None, Option(metavar="U", help="[default: 1.0 where there is an upswing]")
    ] = None,
    damping: Annotated[
        float | None,
        Option(
            metavar="D", help="Count NBD's two decaying cycles instead of an upswing, e.g. 0.1."
        ),
    ] = None,
    axle_loads: Annotated[
        str | None, Option(metavar="KN,KN,...", help="Static loads of your own spectrum.")
    ] = None,
    axles_per_lorry: Annotated[
        str | None, Option(metavar="N,N,...", help="How often each of those loads occurs.")
    ] = None,
    spectrum: Annotated[
        Path | None,
        Option(metavar="FILE", help="A weigh-in-motion table or histogram of static axle loads."),
    ] = None,
    column: LoadColumns = None,
    unit: LoadUnit = None,
    lorries: TableLorries = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Damage and life of one detail under design traffic, and the check for an unlimited life.

    The traffic is FLM2EJ of EAD 120109-00-0107 unless you give your own.

    \b
    Example:
      jointlife design fatigue --detail 160 --gamma-mf 1.15 \\
          --ranges 47.44,56.93,66.68,75.58,84.47 --lorries-per-year 2e6 --years 30
    """
    from processing.curves import Curve
    from processing.design import factors, spectra
    from processing.design.fatigue import baseline

    check_traffic(lorries_per_year, years)
    require_within("--detail", detail, 10, 500)
    require_within("--gamma-mf", gamma_mf, 1, 3)
    require_within("--stress-concentration", stress_concentration, 0.1, 20)
    require_within("--slope", slope, 0, 30)
    require_within("--dynamic-factor", dynamic_factor, 1, 10)
    require_within("--upswing", upswing, 0, 5)
    require_within("--horizontal-upswing", horizontal_upswing, 0, 5)
    require_within("--damping", damping, 0.0001, 0.5)
    if damping is not None and (cantilevered or (upswing, horizontal_upswing) != (None, None)):
        raise InputError("--damping counts the rebound itself. Give it or an upswing, not both.")
    nominal = _stresses(ranges, horizontal_ranges, mpa_per_kn, horizontal_mpa_per_kn, slope)
    traffic = lorries_per_year, dynamic_factor or factors.EAD_DYNAMIC_FACTOR, slope
    axles = _own_axles(axle_loads, axles_per_lorry)
    table_notes: tuple[str, ...] = ()
    if spectrum and axles:
        raise InputError("give --spectrum or --axle-loads, not both.")
    if spectrum:
        weighing = read_table(spectrum, column, unit, lorries, encoding, decimal)
        axles, table_notes = weighing.axles, weighing.notes
    elif lorries is not None:
        raise InputError("--lorries describes a --spectrum. Did you mean --lorries-per-year?")
    elif column or unit or encoding or decimal:
        raise InputError("--column, --unit, --encoding and --decimal describe a --spectrum.")
    found = baseline(
        Curve(detail, gamma_mf, shear),
        nominal,
        spectra.own_spectrum(axles, *traffic) if axles else spectra.flm2ej(*traffic),
        factors.choose_rebound(
            cantilevered=cantilevered,
            upswing=upswing,
            horizontal_upswing=horizontal_upswing,
            damping=damping,
        ),
        stress_concentration,
    )
    damage = found.damage_per_year * years
    formula = f"{figure(found.damage_per_year)} × {years:g}"
    summed = Step(f"Damage in {years:g} years", formula, damage, "", f"{EN_1993} A.5")
    found = replace(found, working=(*found.working, summed), notes=(*table_notes, *found.notes))
    if as_json:
        shown = {name: jsonable(value) for name, value in vars(found).items()}
        print_json({"damage": damage, "years": years, **shown})
    else:
        conclusion = f"Damage in {years:g} years: {damage:.4g}. {life_in_words(found)}"
        print_result(found.working, conclusion, found.notes)


def _stresses(
    ranges: str | None,
    horizontal_ranges: str | None,
    per_kn: float | None,
    horizontal_per_kn: float | None,
    slope: float,
) -> "Stresses":
    from model.site.design import MAX_RANGE_MPA
    from processing.design import stresses

    require_within("--mpa-per-kn", per_kn, 1e-6, 100)
    require_within("--horizontal-mpa-per-kn", horizontal_per_kn, 0, 100)
    vertical = numbers(ranges, "--ranges", 0, MAX_RANGE_MPA, 5)
    horizontal = numbers(horizontal_ranges, "--horizontal-ranges", 0, MAX_RANGE_MPA, 5)
    if vertical and per_kn is None and horizontal_per_kn is None:
        return stresses.from_ranges(vertical, horizontal, slope)
    if per_kn and not vertical and not horizontal:
        return stresses.from_stress_per_kn(per_kn, horizontal_per_kn, "the stress per kN")
    raise InputError(
        "give the stress in one way: --ranges (with --horizontal-ranges), or --mpa-per-kn (with "
        "--horizontal-mpa-per-kn)."
    )


def _own_axles(loads: str | None, rates: str | None) -> "Axles | None":
    from model.site.design import MAX_AXLE_KN
    from processing.design.spectra import Axles

    loads_kn = numbers(loads, "--axle-loads", 0.1, MAX_AXLE_KN)
    if loads_kn is None and rates is None:
        return None
    per_lorry = numbers(rates, "--axles-per-lorry", 0, 100, len(loads_kn)) if loads_kn else None
    if not loads_kn or not per_lorry:
        raise InputError("a spectrum of your own needs both --axle-loads and --axles-per-lorry.")
    if not any(per_lorry):
        raise InputError("--axles-per-lorry: the spectrum holds no axles.")
    return Axles("your spectrum", loads_kn, per_lorry)
