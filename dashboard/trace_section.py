"""An asset's signals as they come in, or the liveliest minute of a recording."""

from dataclasses import dataclass

import numpy as np
import streamlit as st
from numpy.typing import NDArray

from dashboard import charts, parts, source, words
from lifecycle.view import View
from model.arrays import Floats
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.site import Asset, Logger
from processing.plotting import thin
from processing.streams import assemble
from store import channels, frames, traffic

LIVE_US = 20 * SECOND_US
_SILENT_AFTER_US = 15 * SECOND_US
_POINTS = 3000


@dataclass(frozen=True)
class _Group:
    logger: Logger
    channels: tuple[str, ...]
    lane_id: str | None = None


@st.fragment(run_every=2)
def show(asset_id: str) -> None:
    with parts.outage_as_notice(), source.open_view() as view:
        asset = view.site.find_asset(asset_id)
        groups = _groups(view, asset) if asset else {}
        if asset is None or not groups:
            return
        title, chooser = st.columns([3, 1], vertical_alignment="bottom")
        chosen = chooser.selectbox("Sensors", list(groups), label_visibility="collapsed")
        group = groups[chosen or next(iter(groups))]
        period = _period(view, group)
        with title:
            parts.heading(period[0] if period else "No samples yet")
        if period:
            _draw(view, asset, group, *period[1:])


def _groups(view: View, asset: Asset) -> dict[str, _Group]:
    groups = {
        f"Lane {lane.id}": _Group(logger, lane.channels, lane.id)
        for lane in asset.lane
        if (logger := view.site.find_logger(lane.logger))
    }
    for logger, channel in view.site.channels_of(asset.id):
        label = channel.name if channel.name not in groups else f"{channel.name} ({logger.id})"
        groups[label] = _Group(logger, (channel.name,))
    return groups


def _period(view: View, group: _Group) -> tuple[str, int, int, int] | None:
    """A title, the span of the stream's windows, and the period to show."""
    names = list(group.channels)
    last_us = frames.latest_us(view.connection, group.logger.id, MINUTE_US, names)
    slow_us = frames.latest_us(view.connection, group.logger.id, HOUR_US, names)
    if slow_us is not None and (last_us is None or slow_us > last_us):
        title = f"The day up to {words.moment(view.local(slow_us))}"
        return title, HOUR_US, slow_us - DAY_US, slow_us + 1
    if last_us is None:
        return None
    if abs(view.now_us - last_us) < _SILENT_AFTER_US:
        return "Live trace", MINUTE_US, last_us - LIVE_US, last_us + 1
    number = view.channel_ids.get((group.logger.id, names[0]), 0)
    start_us = channels.liveliest_window_us(view.connection, number, last_us - DAY_US)
    start_us = last_us - MINUTE_US if start_us is None else start_us
    title = f"Not live: the liveliest minute of its last day, {words.moment(view.local(start_us))}"
    return title, MINUTE_US, start_us, start_us + MINUTE_US


def _draw(
    view: View, asset: Asset, group: _Group, span_us: int, start_us: int, stop_us: int
) -> None:
    offset = view.local(start_us).utcoffset()
    offset_us = round(offset.total_seconds()) * SECOND_US if offset else 0

    def clock(times_us: Floats) -> NDArray[np.datetime64]:
        return (times_us.astype(np.int64) + offset_us).astype("datetime64[us]")

    names = list(group.channels)
    held = frames.between(view.connection, group.logger.id, start_us, stop_us, names, (span_us,))
    lines = {}
    for stream in assemble(held, start_us, stop_us):
        for name in names:
            series = stream.series.get(name)
            if series and not np.isnan(series.values).all():
                level = np.nanmedian(series.values) if span_us == MINUTE_US else 0
                times_us, values = thin(stream.times_us.astype(float), series.values, _POINTS)
                lines[name] = clock(times_us), values - level
    listed = group.logger.find_channel(names[0])
    stated = (c.unit for frame in held for c in frame.columns if c.name == names[0] and c.unit)
    figure = charts.traces(lines, None, next(stated, listed.unit if listed else None), height=280)
    if span_us == HOUR_US:
        figure.update_traces(mode="lines+markers", marker_size=3, connectgaps=False)
    if group.lane_id:
        lanes = view.lanes(asset, group.lane_id)
        near = traffic.Period(lanes.lane_ids, start_us - 2 * MINUTE_US, stop_us + MINUTE_US)
        axles = [a for a in traffic.axles(view.connection, near) if start_us <= a.at_us < stop_us]
        labels = [words.axle_label(axle.load_kn, axle.speed_kmh) for axle in axles]
        charts.mark_axles(figure, list(clock(np.array([a.at_us for a in axles], float))), labels)
    parts.chart(figure.update_layout(margin_b=40), "trace")
    if span_us == MINUTE_US:
        parts.caption(
            f"As received, less the resting level; times in {view.local(start_us):%Z}."
            + (" Live axles are marked up to ten seconds late." if group.lane_id else "")
        )
