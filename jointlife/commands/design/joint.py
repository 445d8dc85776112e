"""`jointlife design beams` and `dynamics`: a modular joint from its geometry."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jointlife.commands import options
from jointlife.commands.design.options import AssetId, numbers, read_assets
from jointlife.commands.design.printing import print_dynamics, print_heading, print_result
from jointlife.commands.output import print_json
from jointlife.commands.run_options import require_within
from model.errors import InputError, enumeration

if TYPE_CHECKING:
    from model.site import Asset
    from model.site.design import Geometry

_FILE = Argument(metavar="FILE", help="A site file with an [asset.geometry].")


def beams(
    file: Annotated[Path, _FILE], asset: AssetId = None, as_json: options.Json = False
) -> None:
    """Stress ranges in a modular joint from its geometry, by Koop's analytical model.

    \b
    Example:
      jointlife design beams site.toml --asset river-j1
    """
    from processing.design.modular import LOCATIONS, stresses_from_geometry
    from processing.design.spectra import FLM2EJ_LOADS_KN, flm2ej_horizontal_kn

    found, geometry = _with_geometry(file, asset)
    slope, locations = found.slope_percent, []
    for location in LOCATIONS:
        stresses = stresses_from_geometry(geometry, location, None, slope)
        vertical, horizontal = (
            [mpa * kn for mpa, kn in zip(per_kn or (), loads_kn, strict=True)]
            for per_kn, loads_kn in (
                (stresses.vertical_mpa_per_kn, FLM2EJ_LOADS_KN),
                (stresses.horizontal_mpa_per_kn, flm2ej_horizontal_kn(slope)),
            )
        )
        ranges = {"vertical_ranges_mpa": vertical, "horizontal_ranges_mpa": horizontal}
        locations.append({"location": location, **ranges, **vars(stresses)})
        if not as_json:
            print_heading(location)
            totals = ", ".join(f"{a + b:.2f}" for a, b in zip(vertical, horizontal, strict=True))
            print_result(stresses.working, f"Ranges under FLM2EJ: {totals} MPa.", stresses.notes)
    if as_json:
        print_json({"asset": found.id, "locations": locations})


def dynamics(
    file: Annotated[Path | None, _FILE] = None,
    asset: AssetId = None,
    frequency: Annotated[
        float | None, Option(metavar="HZ", help="Instead of a file: that of a loaded centre beam.")
    ] = None,
    beam_width: Annotated[float | None, Option(metavar="MM", help="With --frequency.")] = None,
    wheel_prints: Annotated[
        str | None,
        Option(metavar="MM,MM", help="Their lengths, with --frequency. [default: 300,400]"),
    ] = None,
    damping: Annotated[
        float | None, Option(metavar="D", help="Share of critical. [default: the site's, or 0.1]")
    ] = None,
    speeds: Annotated[
        str | None, Option(metavar="KMH,KMH", help="Lowest and highest. [default: 70,120]")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Natural frequencies, dynamic factor and decaying cycles (NBD 00710, annex A).

    \b
    Example:
      jointlife design dynamics site.toml --asset river-j1
      jointlife design dynamics --frequency 80 --beam-width 90 --damping 0.05
    """
    from processing.design.amplification import SPEEDS_KMH, joint_dynamics, mode_dynamics
    from processing.design.factors import NBD_DAMPING
    from processing.design.wheels import print_lengths_mm

    require_within("--frequency", frequency, 1, 2000)
    require_within("--beam-width", beam_width, 20, 300)
    require_within("--damping", damping, 0.0001, 0.5)
    low, high = sorted(numbers(speeds, "--speeds", 1, 200, 2) or SPEEDS_KMH)
    prints_mm = numbers(wheel_prints, "--wheel-prints", 50, 1000)
    if len(prints_mm or ()) > 5:
        raise InputError("--wheel-prints: give five lengths at most.")
    if file and not (frequency or beam_width or prints_mm):
        chosen, geometry = _with_geometry(file, asset)
        try:
            found = joint_dynamics(
                geometry, damping or chosen.design_damping or NBD_DAMPING, (low, high)
            )
        except InputError as error:
            raise InputError(f"{file}: asset '{chosen.id}': {error}") from None
    elif frequency and beam_width and not (file or asset):
        prints_mm = prints_mm or print_lengths_mm("nbd")
        found = mode_dynamics(frequency, beam_width, prints_mm, damping or NBD_DAMPING, (low, high))
    else:
        raise InputError("give either a site file, or --frequency and --beam-width.")
    print_json(found) if as_json else print_dynamics(found)


def _with_geometry(path: Path, asset_id: str | None) -> "tuple[Asset, Geometry]":
    found = [(asset, asset.geometry) for asset in read_assets(path, asset_id)[1] if asset.geometry]
    if not found:
        whose = f"asset '{asset_id}' has no" if asset_id else "no asset has an"
        raise InputError(f"{path}: {whose} [asset.geometry].")
    if len(found) > 1:
        names = enumeration([asset.id for asset, _ in found])
        raise InputError(f"{path}: several assets have a geometry. Choose with --asset: {names}.")
    return found[0]
