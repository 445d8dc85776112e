"""Makes frames of the readings of a logger without an agent, by the site and what is stored."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ingest.rates import learn
from ingest.readings import Readings, is_garbled_number
from ingest.refusal import Refusal
from ingest.wall_clock import to_utc
from model import wire
from model.arrays import Ints
from model.clock import SECOND_US
from model.frame import MAX_CHANNELS, Frame
from model.messages import shown
from model.overlap import tolerance_us
from model.site import Logger, Site
from model.site.fields import require_timezone
from store import frames, rates
from store.connection import Connection
from store.rates import Learned

MAX_LEARNED_CHANNELS = 4 * MAX_CHANNELS
_MOST_REPEATS = 4


@dataclass
class Framed:
    frames: list[Frame] = field(default_factory=list)
    refusal: Refusal | None = None
    """Why a part of the message is not among them."""
    learned: bool = False
    """A rate has become known, for which earlier messages may be waiting."""


def frame_readings(
    connection: Connection, site: Site, logger: Logger, blocks: list[Readings], arrived_us: int
) -> Framed:
    """The caller holds the logger's lock on frames."""
    zone = require_timezone(logger.timezone) if logger.timezone else site.zone
    listed = {channel.name: channel.rate_hz for channel in logger.channel}
    result = Framed()
    for block in blocks:
        for name, value in block.unread.items():
            reason = f"channel '{name}' reads {shown(value)}; expected a number such as 12.5"
            if is_garbled_number(value):
                result.refusal = Refusal("malformed", reason)
            elif name in listed:
                result.refusal = Refusal("site", f"{reason}. If it holds text, do not list it")
        if not block.values.size:
            continue
        names = [column.name for column in block.columns]
        stored = partial(frames.between, connection, logger.id, channels=names)
        times_us = to_utc(block, zone, arrived_us, stored)
        rates_hz = {name: block.rate_hz or listed.get(name) for name in names}
        if unstated := [name for name in names if rates_hz[name] is None]:
            rates_hz |= _learn(connection, logger.id, unstated, times_us, arrived_us, result)
        for rate_hz in dict.fromkeys(rates_hz.values()):
            rows = [row for row, name in enumerate(names) if rates_hz[name] == rate_hz]
            if rate_hz is None:
                result.refusal = Refusal(
                    "rate",
                    f"the rate of '{names[rows[0]]}' is not known yet. A few more readings will "
                    "show it, or give the channel a rate_hz in the site file",
                )
                continue
            columns = tuple(block.columns[row] for row in rows)
            wire.check_stream(columns, rate_hz)
            result.frames += _in_order(Frame(columns, rate_hz, times_us, block.values[rows]))
    return result


def _learn(
    connection: Connection,
    logger_id: str,
    names: list[str],
    times_us: Ints,
    arrived_us: int,
    result: Framed,
) -> dict[str, float | None]:
    known = rates.load(connection, logger_id, names)
    more = len(names) - len(known)
    if more and rates.count(connection, logger_id) + more > MAX_LEARNED_CHANNELS:
        raise Refusal("site", f"over {MAX_LEARNED_CHANNELS:,} channels without a stated rate")
    before = {name: known.get(name, Learned()) for name in names}
    outcomes = {each: learn(each, times_us, arrived_us) for each in set(before.values())}
    rates.save(connection, logger_id, {name: outcomes[each] for name, each in before.items()})
    result.learned |= any(
        old.rate_hz is None and new.rate_hz and old.recent_us for old, new in outcomes.items()
    )
    return {name: outcomes[each].rate_hz for name, each in before.items()}


def _in_order(loose: Frame) -> list[Frame]:
    """With rising times. A time that comes again goes into a further frame, to be compared."""
    layers: list[Frame] = []
    while len(loose):
        if len(layers) == _MOST_REPEATS:
            raise Refusal("malformed", "many readings share a time; give it more decimals")
        times_us, firsts = np.unique(loose.times_us, return_index=True)
        layers.append(Frame(loose.columns, loose.rate_hz, times_us, loose.values[:, firsts]))
        rest = np.ones(len(loose), bool)
        rest[firsts] = False
        loose = loose.select(rest)
    steps_us, rate_hz = np.diff(layers[0].times_us), loose.rate_hz
    if len(steps_us) and (usual_us := float(np.median(steps_us))) <= tolerance_us(rate_hz):
        raise Refusal(
            "site",
            f"its readings are {usual_us / SECOND_US:g} s apart, too close for {rate_hz:g} Hz. "
            "Mend rate_hz in the message or in the site file",
        )
    return layers
