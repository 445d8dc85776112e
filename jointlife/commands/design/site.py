"""`jointlife design site`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from jointlife.commands import options
from jointlife.commands.design import printing
from jointlife.commands.design.options import AssetId, read_assets
from jointlife.commands.output import print_json, print_table
from jointlife.commands.working import print_working

if TYPE_CHECKING:
    from lifecycle.design_report import AssetDesign


def site(
    file: Annotated[Path, Argument(metavar="FILE", help="A site file.")],
    asset: AssetId = None,
    as_json: options.Json = False,
) -> None:
    """Every design calculation that a site file allows, asset by asset. It needs no services.

    \b
    Example:
      jointlife design site site.toml --asset river-j1
    """
    from lifecycle.design_report import asset_design

    described, assets = read_assets(file, asset)
    designs = [asset_design(described, each) for each in assets]
    if as_json:
        print_json({"assets": designs})
        return
    for design in designs:
        _print_asset(design)
    _print_summary(designs)


def _print_asset(design: "AssetDesign") -> None:
    if design.spectrum and design.equivalent_axles:
        printing.print_heading(f"{design.id}: traffic, {design.spectrum.name}")
        print_working([*design.spectrum.working, *design.equivalent_axles.working])
    for detail in design.details:
        if found := detail.baseline:
            printing.print_heading(f"{design.id}: detail {detail.id}, from {found.source}")
            printing.print_result(found.working, printing.life_in_words(found), found.notes)
    if design.working_life:
        printing.print_heading(f"{design.id}: if its design life was declared after the EAD")
        printing.print_working_life(design.working_life)
    if design.loads:
        printing.print_heading(f"{design.id}: static loads")
        printing.print_loads(design.loads)
    if design.dynamics:
        printing.print_heading(f"{design.id}: dynamics")
        printing.print_dynamics(design.dynamics)
    if design.movement:
        printing.print_heading(f"{design.id}: movement")
        printing.print_movement(design.movement)


def _print_summary(designs: "list[AssetDesign]") -> None:
    rows, notes = [], []
    for design in designs:
        for detail in design.details:
            if found := detail.baseline:
                rows.append([design.id, f"Detail {detail.id}", printing.life_in_words(found)])
        if design.dynamics:
            factor = design.dynamics.dynamic_factor
            used = (
                f"; the details use {design.spectrum.dynamic_factor:g}" if design.spectrum else ""
            )
            rows.append([design.id, "Dynamic factor", f"{factor:.2f} by NBD annex A{used}."])
        if design.movement:
            rows.append([design.id, "Movement", printing.movement_in_words(design.movement)])
        if not (design.spectrum or design.movement or design.notes):
            notes.append(f"{design.id}: the site file gives no design stress or movement for it.")
        notes += [f"{design.id}: {note}" for note in design.notes]
    printing.print_heading("Summary")
    if rows:
        print_table(["Asset", "Subject", "Result"], rows, text_columns=3)
    printing.print_notes(notes)
