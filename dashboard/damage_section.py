"""The stress cycles that an asset's gauges have counted, and their damage."""

from dashboard import charts, parts
from lifecycle.baseline import curve_of
from lifecycle.grounds import damage_history, stress_cycles
from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.site import Asset


def show(view: View, asset: Asset, status: AssetStatus) -> None:
    counted = [
        (logger, channel, whole)
        for logger, channel in view.site.channels_of(asset.id)
        if (whole := view.whole(logger, channel)) and whole.tally
    ]
    if not counted:
        parts.caption("No channel is known to be strain. Set `unit` in the site file.")
        return
    names = [channel.name for _, channel, _ in counted]
    worst = status.basis.channel if status.basis else None
    first = names.index(worst) if worst in names else 0
    logger, channel, whole = counted[parts.choose("Gauge", names, "gauge", first)]
    curve = curve_of(asset, channel)
    parts.heading("Stress cycles measured, and the damage they did")
    parts.chart(charts.cycle_histogram(stress_cycles(channel, whole), curve), "cycles")
    if curve is None:
        return
    times, damages = damage_history(view, logger, channel, curve)
    if damages.any():
        parts.heading("Measured damage over time")
        clock = [time.replace(tzinfo=None) for time in times]
        figure = charts.traces({channel.name: (clock, damages)}, None, "Miner's sum", height=260)
        parts.chart(figure.update_traces(mode="lines+markers", line_width=2), "damage")
        parts.caption(
            "It rises only while samples come in; what is filled in for gaps is not shown. "
            "Both charts include the parts that have since been replaced."
        )
