"""The traffic that an asset's lanes have measured."""

from dashboard import charts, parts, words
from lifecycle.dynamics import RECENT_DAYS, recent
from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.site import Asset
from store import traffic

_LOAD_BIN_KN = 10.0
_VEHICLES_SHOWN = 12


def show_axles(view: View, asset: Asset, status: AssetStatus) -> None:
    if not status.lanes:
        parts.caption("The site file gives this asset no lane, so axles are not sought.")
        return
    lane = status.lanes[parts.choose("Lane", [each.id for each in status.lanes], "lane")]
    period = recent(view, asset, lane.id)
    totals = traffic.totals(view.connection, period) if period else None
    if period is None or totals is None:
        parts.caption("No samples yet.")
        return
    counted = words.traffic(totals.axles, traffic.count_kinds(view.connection, period))
    parts.show("<p>In the last {} days of data: {}.</p>", RECENT_DAYS, counted)
    parts.bullets(lane.notes)
    loads = traffic.histogram(view.connection, period, "load_kn", _LOAD_BIN_KN, heavy_only=False)
    if loads:
        parts.heading("Axle loads")
        parts.chart(charts.histogram(loads, _LOAD_BIN_KN, "Axle load, kN"), "loads")
    if vehicles := traffic.vehicles(view.connection, period, _VEHICLES_SHOWN):
        parts.heading("Latest vehicles")
        parts.table(
            ["Time", "Class", "Axles", "Speed km/h", "Gross kN", "Axle loads kN", "Spacings m"],
            (
                [
                    f"{view.local(vehicle.at_us):%Y-%m-%d %H:%M:%S}",
                    words.vehicle_kind(vehicle.kind),
                    str(vehicle.axle_count),
                    words.figure(vehicle.speed_kmh, ".0f"),
                    words.figure(vehicle.gross_kn, ".0f"),
                    ", ".join(words.figure(load, ".0f") for load in vehicle.loads_kn),
                    ", ".join(words.figure(spacing, ".1f") for spacing in vehicle.spacings_m),
                ]
                for vehicle in reversed(vehicles)
            ),
            text_columns=2,
        )
