"""An asset's signals over any period, thinned so that their peaks survive."""

from dataclasses import dataclass, replace

import numpy as np

from lifecycle.view import View
from model.arrays import Floats
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from model.frame import Frame
from model.site import Asset, Logger
from model.traffic import AxleRecord, VehicleRecord
from model.units import Quantity, find_unit
from processing.plotting import thin
from processing.streams import assemble
from processing.worker import analyse_stored
from store import frames, histories, seals, traffic
from store.windows import Window

LIVE_US = 20 * SECOND_US

_POINTS = 2000
_MOST_SAMPLES = 6_000_000
_LONGEST_RAW_US = {MINUTE_US: 10 * MINUTE_US, HOUR_US: 7 * DAY_US}
_STEPS_US = ((2 * DAY_US, MINUTE_US), (100 * DAY_US, HOUR_US), (2**62, DAY_US))
_SWINGING = (Quantity.STRAIN, Quantity.ACCELERATION)


@dataclass(frozen=True)
class Sensors:
    """Channels of one logger that are shown together: a lane's, or one by itself."""

    label: str
    logger: Logger
    names: tuple[str, ...]
    lane_id: str | None = None


@dataclass(frozen=True)
class Latest:
    at_us: int
    span_us: int
    """Of its stream's windows: a minute if it is fast."""


@dataclass(frozen=True, eq=False)
class Trace:
    start_us: int
    stop_us: int
    unit: str | None
    lines: dict[str, tuple[Floats, Floats]]
    """Instants in microseconds, and values with NaN in the gaps."""
    step_us: int | None = None
    """Set where the lines run through the least and most of each step, and not through samples."""
    levelled: bool = False
    """The resting level is taken off."""
    axles: tuple[AxleRecord, ...] = ()
    expired: bool = False
    """Retention has removed samples of the period."""


def sensors_of(view: View, asset: Asset) -> list[Sensors]:
    found = [
        Sensors(f"Lane {lane.id}", logger, lane.channels, lane.id)
        for lane in asset.lane
        if (logger := view.site.find_logger(lane.logger))
    ]
    pairs = list(view.site.channels_of(asset.id))
    several = len({logger.id for logger, _ in pairs}) > 1
    return found + [
        Sensors(
            f"{channel.name} ({logger.id})" if several else channel.name, logger, (channel.name,)
        )
        for logger, channel in pairs
    ]


def latest(view: View, sensors: Sensors) -> Latest | None:
    found = [
        Latest(at_us, span_us)
        for span_us in (MINUTE_US, HOUR_US)
        if (
            at_us := frames.latest_us(view.connection, sensors.logger.id, span_us, [*sensors.names])
        )
        is not None
    ]
    return max(found, key=lambda each: each.at_us, default=None) or _fallen_silent(view, sensors)


def _fallen_silent(view: View, sensors: Sensors) -> Latest | None:
    """From the results, for sensors that are in none of their logger's recent frames."""
    numbers = (view.channel_ids.get((sensors.logger.id, name), 0) for name in sensors.names)
    days = (histories.extremes(view.connection, n, 0, view.now_us, DAY_US) for n in numbers)
    if (at_us := max((rows[-1][1] for rows in days if rows), default=None)) is None:
        return None
    is_slow = _frames(view, sensors, at_us, at_us + 1, (HOUR_US,))
    return Latest(at_us, HOUR_US if is_slow else MINUTE_US)


def liveliest_us(view: View, sensors: Sensors, last: Latest) -> int:
    """The start of the minute with the highest peak, in the last day with data."""
    number = view.channel_ids.get((sensors.logger.id, sensors.names[0]), 0)
    found = histories.liveliest_window_us(view.connection, number, last.at_us - DAY_US)
    return last.at_us - MINUTE_US if found is None else found


def live(view: View, asset: Asset, sensors: Sensors, last: Latest) -> Trace:
    """The last seconds, or day of a slow stream. Axles are sought now, ahead of the workers."""
    stop_us = last.at_us + 1
    start_us = stop_us - (LIVE_US if last.span_us == MINUTE_US else DAY_US)
    axles: list[AxleRecord] = []
    if sensors.lane_id and last.span_us == MINUTE_US:
        window = Window(sensors.logger.id, MINUTE_US, start_us - 5 * SECOND_US)
        for lane in analyse_stored(view.connection, view.site, window).lanes:
            if (lane.asset_id, lane.lane_id) == (asset.id, sensors.lane_id):
                axles += (axle for axle in lane.axles if start_us <= axle.at_us < stop_us)
    held = _frames(view, sensors, start_us, stop_us, (last.span_us,))
    return _of_samples(sensors, held, start_us, stop_us, tuple(axles))


def past(view: View, asset: Asset, sensors: Sensors, start_us: int, stop_us: int) -> Trace:
    """From the samples where they are few enough and still kept, and else from the results."""
    period = start_us, stop_us
    expired = bool(seals.expired(view.connection, sensors.logger.id, period, [*sensors.names]))
    summarised = replace(_of_extremes(view, sensors, start_us, stop_us), expired=expired)
    spans_us = tuple(span for span, most in _LONGEST_RAW_US.items() if stop_us - start_us <= most)
    last = latest(view, sensors)
    if expired or not last or last.span_us not in spans_us:
        return summarised
    count = frames.count_between(view.connection, sensors.logger.id, start_us, stop_us, spans_us)
    held = _frames(view, sensors, start_us, stop_us, spans_us) if count <= _MOST_SAMPLES else []
    if not held:
        return summarised
    axles: list[AxleRecord] = []
    if sensors.lane_id:
        lane_ids = view.lanes(asset, sensors.lane_id).lane_ids
        near = traffic.Period(lane_ids, start_us - 2 * MINUTE_US, stop_us + MINUTE_US)
        axles += (a for a in traffic.axles(view.connection, near) if start_us <= a.at_us < stop_us)
    return _of_samples(sensors, held, start_us, stop_us, tuple(axles))


def of_vehicle(view: View, asset: Asset, lane_id: str, vehicle: VehicleRecord) -> Trace | None:
    """From just before its first axle until the ringing after its last."""
    sensors = next((each for each in sensors_of(view, asset) if each.lane_id == lane_id), None)
    length_m = sum(spacing or 0 for spacing in vehicle.spacings_m)
    passing_us = round(length_m / ((vehicle.speed_kmh or 50) / 3.6) * SECOND_US)
    margin_us = max(passing_us // 6, SECOND_US // 8)
    period = vehicle.at_us - margin_us, vehicle.at_us + passing_us + 2 * margin_us
    return past(view, asset, sensors, *period) if sensors else None


def _frames(
    view: View, sensors: Sensors, start_us: int, stop_us: int, spans_us: tuple[int, ...]
) -> list[Frame]:
    logger_id, names = sensors.logger.id, list(sensors.names)
    return frames.between(view.connection, logger_id, start_us, stop_us, names, spans_us)


def _of_samples(
    sensors: Sensors, held: list[Frame], start_us: int, stop_us: int, axles: tuple[AxleRecord, ...]
) -> Trace:
    units = {name: _unit(sensors, held, name) for name in sensors.names}
    known = find_unit(first := units[sensors.names[0]])
    levelled = bool(sensors.lane_id or (known and known.quantity in _SWINGING))
    pieces: dict[str, list[tuple[Floats, Floats]]] = {}
    for stream in assemble(held, start_us, stop_us):
        for name in sensors.names:
            if (series := stream.series.get(name)) and not np.isnan(series.values).all():
                values = series.values - (np.nanmedian(series.values) if levelled else 0)
                # One axis serves all, so the others are brought to the first one's unit.
                if known and (own := find_unit(units[name])) and own.base == known.base:
                    values = values * (own.factor / known.factor)
                piece = thin(stream.times_us.astype(float), values, _POINTS)
                pieces.setdefault(name, []).append(piece)
    lines = {name: _with_breaks(parts) for name, parts in pieces.items()}
    return Trace(start_us, stop_us, first, lines, None, levelled, axles)


def _unit(sensors: Sensors, held: list[Frame], name: str) -> str | None:
    listed = sensors.logger.find_channel(name)
    stated = (c.unit for frame in held for c in frame.columns if c.name == name and c.unit)
    return next(stated, listed.unit if listed else None)


def _with_breaks(pieces: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    pieces.sort(key=lambda piece: piece[0][0])
    times = np.concatenate([np.append(at, at[-1]) for at, _ in pieces])
    return times[:-1], np.concatenate([np.append(values, np.nan) for _, values in pieces])[:-1]


def _of_extremes(view: View, sensors: Sensors, start_us: int, stop_us: int) -> Trace:
    step_us = next(step for longest, step in _STEPS_US if stop_us - start_us <= longest)
    lines, unit, shown_us = {}, None, step_us
    for name in sensors.names:
        number = view.channel_ids.get((sensors.logger.id, name), 0)
        rows = histories.extremes(view.connection, number, start_us, stop_us, step_us)
        if rows:
            unit = unit or rows[-1][2]
            if any(last_us - first_us > shown_us for first_us, last_us, *_ in rows):
                shown_us = max(shown_us, HOUR_US)
            table = np.array([(a, b, low, high) for a, b, _, low, high in rows], float)
            # An upright stroke for each step, from its least to its most.
            strokes = np.column_stack([table[:, 2:], np.full(len(table), np.nan)])
            lines[name] = np.repeat(table[:, :2].mean(axis=1), 3), strokes.ravel()
    return Trace(start_us, stop_us, unit, lines, shown_us)
