"""`jointlife design loads`"""

from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.design.options import Slope
from jointlife.commands.design.printing import print_loads
from jointlife.commands.output import print_json
from jointlife.commands.run_options import require_within


def loads(
    lanes: Annotated[
        int, Option(metavar="N", help="Notional lanes; three at most are loaded.")
    ] = 3,
    width_m: Annotated[
        float | None, Option(metavar="M", help="Of the joint along the road, fully open.")
    ] = None,
    opening_mm: Annotated[
        float | None, Option(metavar="MM", help="The largest opening that the maker declares.")
    ] = None,
    consequence: Annotated[
        str,
        Option(metavar="minor|major", help="Of a failure; it sets the factor on internal forces."),
    ] = "minor",
    alpha_q: Annotated[float, Option(metavar="A", help="Adjustment factor on the axles.")] = 1.0,
    replaceable_kerb: Annotated[
        bool, Option("--replaceable-kerb", help="The kerb may fail in a collision.")
    ] = False,
    seismic_category: Annotated[
        str | None, Option(metavar="A1..B4", help="Of table D.8. [default: all]")
    ] = None,
    seismic_mm: Annotated[float | None, Option(metavar="MM", help="Seismic displacement.")] = None,
    permanent_mm: Annotated[
        float, Option(metavar="MM", help="Long-term opening that goes with it.")
    ] = 0.0,
    thermal_mm: Annotated[
        float, Option(metavar="MM", help="Thermal opening that goes with it.")
    ] = 0.0,
    slope: Slope = 0.0,
    as_json: options.Json = False,
) -> None:
    """Static loads on a joint: ULS, SLS, accidental, seismic and fatigue (EAD annex D).

    \b
    Example:
      jointlife design loads --lanes 2 --width-m 0.6 --opening-mm 320
    """
    from jointlife.table_flags import as_table
    from model.site.design import StaticLoads
    from processing.design.combinations import static_loads

    require_within("--slope", slope, 0, 30)
    case = as_table(
        StaticLoads,
        lanes=lanes,
        width_m=width_m,
        opening_mm=opening_mm,
        consequence=consequence.lower(),
        alpha_q=alpha_q,
        replaceable_kerb=replaceable_kerb,
        seismic_category=seismic_category and seismic_category.upper(),
        seismic_mm=seismic_mm,
        permanent_mm=permanent_mm,
        thermal_mm=thermal_mm,
    )
    found = static_loads(case, slope)
    print_json(found) if as_json else print_loads(found)
