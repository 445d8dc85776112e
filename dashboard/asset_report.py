"""A printable page on one asset: how long it lasts, why, and what is to be done."""

from plotly.graph_objects import Figure

from dashboard import (
    alarm_words,
    asset_words,
    check_words,
    design_words,
    movement_words,
    plan_words,
    upkeep_words,
    words,
)
from dashboard.figures import life, movement, traffic
from dashboard.reports import render_page
from lifecycle import alarms, forecasts, upkeep
from lifecycle.dossier import Dossier
from lifecycle.plan import make_plan
from lifecycle.store_warnings import store_warnings
from lifecycle.view import View
from model.site import Asset

_MOST_ENTRIES = 50


def asset_report(view: View, asset: Asset, dossier: Dossier | None = None) -> str:
    dossier = dossier or forecasts.dossier_of(view, asset)
    status, basis = dossier.status, dossier.status.basis
    kept = upkeep.asset_upkeep(view, asset, status)
    found = alarms.overview(view, alarms.Selection(assets=[asset.id]))
    plan = make_plan(view, {asset.id: status}, assets=[asset.id])
    loggers = {logger.id for logger, _ in view.site.channels_of(asset.id)}
    worn = status.movement.wear if status.movement else ()
    return render_page(
        "asset.html",
        asset_words.asset_label(status),
        subtitle=asset_words.facts(view.site, asset),
        age=asset_words.age_line(dossier),
        tiles=[
            asset_words.life_tile(status),
            asset_words.basis_tile(status),
            upkeep_words.next_tile(kept),
            alarm_words.tile(found),
        ],
        findings=[*asset_words.findings(status), *found.warnings],
        lives=upkeep_words.life_bars(status, kept),
        figures=_figures(dossier),
        alarms=alarm_words.table(found.alarms),
        dues=upkeep_words.due_table(upkeep_words.dues_of(kept)),
        tasks=plan_words.task_table([task for task in plan.tasks if task.kind != "inspect"]),
        inspection=list(upkeep_words.inspection_lines(kept)),
        details=asset_words.detail_table(status.details),
        design=design_words.detail_table(status.details),
        wear=movement_words.wear_table(worn),
        checks=check_words.status_table(status.checks),
        worked=basis.channel if basis else None,
        working=words.working_table(basis.working if basis else ()),
        notes=[*asset_words.notes(status), *(store_warnings(view, loggers) if loggers else ())],
        history=upkeep_words.history_table(upkeep.history(view, asset.id, last=_MOST_ENTRIES)),
    )


def _figures(dossier: Dossier) -> list[tuple[str, Figure]]:
    status, drawn = dossier.status, []
    for detail, outlook in zip(status.details, dossier.outlooks, strict=True):
        if outlook and detail is status.basis:
            figure = life.damage(outlook, dossier.made, detail, status.design_life_years)
            drawn.append((f"Fatigue damage of {detail.channel}", figure))
    drawn += (
        (f"Heavy axles on lane {lane.id}, beside the design's", traffic.spectrum(lane.traffic))
        for lane in status.lanes
        if lane.traffic
    )
    for channel in status.movement.channels if status.movement else ():
        past = dossier.movements.get((channel.logger, channel.channel))
        if past and past.temperatures_c is not None:
            title = f"Movement of {channel.channel} against temperature"
            drawn.append((title, movement.against_temperature(channel, past)))
    return drawn
