"""`jointlife design pad` and `jointlife design bearing`"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from jointlife.commands import options
from jointlife.commands.output import plain, print_json, print_table
from model.errors import InputError

if TYPE_CHECKING:
    from jointlife.bearing_results import BearingResult
    from processing.bearings.verdict import Check


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text)


_Number = float | None
_LeastLoad = Annotated[_Number, _option("KN", "Least design load; tension is negative.")]
_Shear = Annotated[_Number, _option("MM", "Horizontal displacement of top against bottom.")]


def pad(
    *,
    width: Annotated[_Number, _option("MM", "The side over which the pad rotates.")] = None,
    length: Annotated[_Number, _option("MM", "The other side.")] = None,
    thickness: Annotated[float, _option("MM", "The sheet has 10, 15, 20, 25 and 30.")],
    strip: Annotated[
        bool, Option("--strip", help="A strip. Without --length, loads are per metre.")
    ] = False,
    diameter: Annotated[_Number, _option("MM", "A round pad.")] = None,
    holes: Annotated[int | None, _option("N", "Up to 4; one in a round pad.")] = None,
    hole_diameter: Annotated[_Number, _option("MM", "Alone, it means one hole.")] = None,
    load: Annotated[_Number, _option("KN", "Greatest design load, factored.")] = None,
    least_load: _LeastLoad = None,
    shear: _Shear = None,
    rotation: Annotated[
        _Number, _option("PERMILLE", "Of the structure; tolerances are added to it.")
    ] = None,
    shear_spring: Annotated[
        _Number, _option("KN/MM", "c_s(t) from the sheet's chart, for the horizontal force.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Size or check an S 65 plain elastomeric pad, which is no EN 1337 bearing.

    \b
    Examples:
      jointlife design pad --width 160 --length 370 --thickness 15 --json
      jointlife design pad --width 160 --length 370 --thickness 15 \\
        --load 826 --least-load 300 --shear 6.2 --rotation 19
      jointlife design pad --strip --width 100 --thickness 20
      jointlife design pad --diameter 200 --hole-diameter 40 --thickness 15
    """
    from jointlife.bearing_results import pad_result
    from jointlife.commands.working import print_working
    from jointlife.table_flags import from_flags
    from model.site.bearing import BearingLoads
    from model.site.pad import Pad

    sizes = {
        "shape": ("", "strip" if strip else "rectangular" if diameter is None else "round"),
        "width_mm": ("--width", width),
        "length_mm": ("--length", length),
        "diameter_mm": ("--diameter", diameter),
        "thickness_mm": ("--thickness", thickness),
        "holes": ("--holes", holes),
        "hole_diameter_mm": ("--hole-diameter", hole_diameter),
        "shear_spring_kn_per_mm": ("--shear-spring", shear_spring),
    }
    loads = {
        "load_kn": ("--load", load),
        "least_load_kn": ("--least-load", least_load),
        "shear_mm": ("--shear", shear),
        "rotation_mrad": ("--rotation", rotation),
    }
    result = pad_result(from_flags(Pad, sizes), from_flags(BearingLoads, loads))
    if as_json:
        print_json(result)
        return
    print_working(result.working)
    if result.checks:
        _print_verdicts(result.checks)
    print("", *(f"- {note}" for note in result.notes), sep="\n")


def bearing(
    site: Annotated[Path | None, _option("FILE", "Check the bearings of this site file.")] = None,
    asset: Annotated[str | None, _option("ID", "Only this asset of the site file.")] = None,
    action: Annotated[
        list[str] | None,
        _option("KIND,KEY=VALUE", "A characteristic action, keyed as [[asset.action]]. Repeat it."),
    ] = None,
    factor: Annotated[
        list[str] | None, _option("KEY=VALUE", "Partial factors, as in [asset.partial_factors].")
    ] = None,
    least_load: _LeastLoad = None,
    least_service_load: Annotated[_Number, _option("KN", "Least characteristic load.")] = None,
    horizontal: Annotated[_Number, _option("KN", "Design force with the least load.")] = None,
    shear: _Shear = None,
    surface: Annotated[
        str | None, _option("concrete|steel|epoxy", "What an elastomeric bearing lies on.")
    ] = None,
    area: Annotated[_Number, _option("MM2", "Its effective plan area A1.")] = None,
    stiffness: Annotated[_Number, _option("KN/MM", "Its stiffness in shear.")] = None,
    gamma_friction: Annotated[_Number, _option("G", "On its friction. [default: 1.1]")] = None,
    plate_friction: Annotated[
        _Number, _option("MU", "Characteristic friction under a transition plate.")
    ] = None,
    anchors: Annotated[_Number, _option("KN", "Shear resistance of the plate's anchors.")] = None,
    tension_resistance: Annotated[_Number, _option("KN", "Of a bearing that holds down.")] = None,
    clearance: Annotated[_Number, _option("MM", "Vertical, at a guide, unloaded.")] = None,
    protrusion: Annotated[_Number, _option("MM", "Of the sliding sheet from its recess.")] = None,
    deflection: Annotated[_Number, _option("MM", "At the guide, under vertical load.")] = None,
    as_json: options.Json = False,
) -> None:
    """Check a bearing after RTD 1012: combinations, uplift, walking and guide clearance.

    \b
    Examples:
      jointlife design bearing --site site.toml
      jointlife design bearing --surface concrete --area 120000 --least-load 720 --horizontal 90
      jointlife design bearing --clearance 5 --protrusion 2.5 --deflection 0.8
      jointlife design bearing --action self-weight,vertical_kn=900 \\
        --action traffic,vertical_kn=-250,longitudinal_kn=60 \\
        --factor gamma_g=1.4,xi_gamma_g=1.25,gamma_g_inf=0.9,gamma_traffic=1.5
    """
    from jointlife.bearing_results import bearing_result, site_results
    from jointlife.table_flags import from_flags, if_given, parse_action, parse_factors
    from model.clock import from_us, now_us
    from model.site import load_site
    from model.site.bearing import BearingAsset, BearingLoads, Friction, Guide, Plate

    loads = {
        "least_load_kn": ("--least-load", least_load),
        "least_service_load_kn": ("--least-service-load", least_service_load),
        "horizontal_kn": ("--horizontal", horizontal),
        "shear_mm": ("--shear", shear),
    }
    friction = {
        "surface": ("--surface", surface),
        "area_mm2": ("--area", area),
        "stiffness_kn_per_mm": ("--stiffness", stiffness),
        "gamma_friction": ("--gamma-friction", gamma_friction),
    }
    plate = {
        "coefficient": ("--plate-friction", plate_friction),
        "anchors_kn": ("--anchors", anchors),
    }
    guide = {
        "clearance_mm": ("--clearance", clearance),
        "protrusion_mm": ("--protrusion", protrusion),
        "deflection_mm": ("--deflection", deflection),
    }
    tables = {
        "bearing_loads": ("", if_given(BearingLoads, loads)),
        "friction": ("", if_given(Friction, friction)),
        "plate": ("", if_given(Plate, plate)),
        "guide": ("", if_given(Guide, guide)),
        "action": ("--action", [parse_action(text) for text in action] if action else None),
        "partial_factors": ("--factor", parse_factors(factor or ())),
        "tension_resistance_kn": ("--tension-resistance", tension_resistance),
    }
    if site is None:
        if asset is not None:
            raise InputError("--asset needs --site.")
        if (horizontal, shear) != (None, None) and surface is None and plate_friction is None:
            raise InputError("--horizontal and --shear need --surface or --plate-friction.")
        results = [bearing_result(from_flags(BearingAsset, tables, {"area_mm2": "--area"}))]
    elif any(value is not None for _, value in tables.values()):
        raise InputError("with --site, the site file gives all input. Leave out the other flags.")
    else:
        described = load_site(site)
        today = from_us(now_us()).astimezone(described.zone).date()
        results = site_results(described, str(site), asset, today)
    if as_json:
        print_json({"assets": results} if site else results[0])
    else:
        for result in results:
            _print_bearing(result)


def _print_bearing(result: "BearingResult") -> None:
    from dashboard import check_words
    from jointlife.commands.working import print_working

    if result.id:
        print(plain(f"\n== {result.id} =="))
    if result.combinations:
        print("\nCombinations of RTD 1012, annex A")
        print_table(*check_words.combination_table(result.combinations), text_columns=3)
    for check in result.checks:
        print(f"\n{check_words.title(check)}")
        print_working(check.working)
    if result.working:
        print("\nForces on the structure")
        print_working(result.working)
    _print_verdicts(result.checks)
    for check in result.checks:
        if check.note:
            print(plain(f"- {check_words.title(check)}: {check.note}"))


def _print_verdicts(checks: Sequence["Check"]) -> None:
    from dashboard import check_words

    print()
    print_table(check_words.HEADINGS, map(check_words.row, checks), text_columns=3)
