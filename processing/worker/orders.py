"""All that the analysis of a window needs, read from the store."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from model.clock import MARGIN_US, MINUTE_US, OPENING_VALID_US, from_us
from model.site import Lane, Site
from model.units import find_unit
from processing import plans
from processing.gauges import GaugeSetup
from processing.window import LanePlan, WindowResult, analyse_packed
from store import frames
from store.connection import Connection
from store.windows import Window


class Order(NamedTuple):
    """The arguments of `analyse_packed`."""

    payloads: Sequence[bytes]
    start_us: int
    stop_us: int
    setups: Mapping[str, GaugeSetup]
    lanes: Sequence[LanePlan]


def analyse_stored(connection: Connection, site: Site, window: Window) -> WindowResult:
    return analyse_packed(*read_orders(connection, site, [window])[0])


def read_orders(connection: Connection, site: Site, some: Sequence[Window]) -> list[Order]:
    """For windows of one logger and span, in time order."""
    first = some[0]
    period = first.start_us - MARGIN_US, some[-1].stop_us + MARGIN_US
    held = frames.packed_between(connection, first.logger_id, *period, spans_us=(first.span_us,))
    logger = site.find_logger(first.logger_id)
    setups = plans.gauge_setups(site, logger) if logger else {}
    lanes = list(site.lanes_on(logger)) if logger and first.span_us == MINUTE_US else []
    orders = []
    for window in some:
        start_us, stop_us = window.start_us, window.stop_us
        begun = held[: bisect_left(held, (stop_us + MARGIN_US,))]
        own = [payload for _, last_us, payload in begun if last_us >= start_us - MARGIN_US]
        day = from_us(start_us).astimezone(site.zone).date()
        planned = [
            plans.lane_plan(asset, lane, day, _read_opening(connection, site, lane, stop_us))
            for asset, lane in lanes
        ]
        orders.append(Order(own, start_us, stop_us, setups, planned))
    return orders


def _read_opening(connection: Connection, site: Site, lane: Lane, stop_us: int) -> float | None:
    source = site.opening_of(lane)
    unit = find_unit(source[1].unit) if source else None
    if source is None or unit is None:
        return None
    logger, channel = source
    start_us = stop_us - OPENING_VALID_US
    times_us, values = [np.empty(0, np.int64)], [np.empty(0)]
    for frame in frames.last_with_values(
        connection, logger.id, channel.name, start_us, stop_us, plans.OPENING_READINGS + 1
    ):
        row = frame.names.index(channel.name)
        if find_unit(frame.columns[row].unit) in (unit, None):
            wanted = (frame.times_us >= start_us) & (frame.times_us < stop_us)
            wanted &= ~np.isnan(frame.values[row])
            times_us.append(frame.times_us[wanted])
            values.append(frame.values[row, wanted] * unit.factor)
    order = np.argsort(np.concatenate(times_us))
    return plans.current_reading(np.concatenate(times_us)[order], np.concatenate(values)[order])
