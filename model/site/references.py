"""Checks between the tables of a site description."""

from collections.abc import Iterator, Sequence

from model.errors import suggestion
from model.site.description import Asset, Channel, Fatigued, Lane, Logger, Site
from model.units import Quantity

Place = tuple[str | int, ...]
Problems = Iterator[tuple[Place, str]]

# EN 1993-1-9:2005, 7.1: the cut-off limit as a share of the detail category.
_CUT_OFF_SHARE = (2 / 5) ** (1 / 3) * (1 / 20) ** (1 / 5)
_SHEAR_CUT_OFF_SHARE = (2 / 100) ** (1 / 5)


def find_problems(site: Site) -> Problems:
    yield from _repeats(("bridge",), "id", [bridge.id for bridge in site.bridge])
    yield from _repeats(("asset",), "id", [asset.id for asset in site.asset])
    yield from _repeats(("logger",), "id", [logger.id for logger in site.logger])
    bridges = dict.fromkeys(bridge.id for bridge in site.bridge)
    assets = {asset.id: asset for asset in site.asset}
    loggers = {logger.id: logger for logger in site.logger}
    for index, logger in enumerate(site.logger):
        place: Place = ("logger", index, "channel")
        yield from _repeats(place, "name", [channel.name for channel in logger.channel])
        for number, channel in enumerate(logger.channel):
            if asset := assets.get(channel.asset):
                yield from _detail_problems((*place, number), asset, channel)
            else:
                yield _dangling((*place, number, "asset"), "asset", channel.asset, list(assets))
    for index, asset in enumerate(site.asset):
        place = ("asset", index)
        if asset.bridge not in bridges:
            yield _dangling((*place, "bridge"), "bridge", asset.bridge, list(bridges))
        yield from _repeats((*place, "lane"), "id", [lane.id for lane in asset.lane])
        yield from _repeats((*place, "part"), "id", [part.id for part in asset.part])
        yield from _repeats((*place, "coating"), "id", [each.id for each in asset.coating])
        yield from _repeats((*place, "inspection"), "type", [i.type for i in asset.inspection])
        yield from _repeats((*place, "detail"), "id", [detail.id for detail in asset.detail])
        for name, cause in misdated_parts(asset):
            yield (*place, "part", [part.id for part in asset.part].index(name), "replaced"), cause
        for number, detail in enumerate(asset.detail):
            yield from _fatigued_problems((*place, "detail", number), asset, detail)
            if detail.detail is None:
                yield (*place, "detail", number), "give its category, as in detail = 71."
        for number, lane in enumerate(asset.lane):
            days = [str(each.since) for each in lane.recalibration]
            yield from _repeats((*place, "lane", number, "recalibration"), "since", days)
            yield from _lane_problems((*place, "lane", number), asset, lane, loggers)
            yield from _opening_problems((*place, "lane", number, "opening"), lane, loggers)


def _repeats(place: Place, key: str, names: Sequence[str]) -> Problems:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield (*place, index, key), f"'{name}' is used twice. Give each its own {key}."
        seen.add(name)


def _dangling(place: Place, kind: str, name: str, known: Sequence[str]) -> tuple[Place, str]:
    return place, f"there is no {kind} '{name}'. {suggestion(name, known)}"


def _no_channel(place: Place, name: str, logger: Logger) -> tuple[Place, str]:
    known = [channel.name for channel in logger.channel]
    return place, f"logger '{logger.id}' has no channel '{name}'. {suggestion(name, known)}"


def misdated_parts(asset: Asset) -> Iterator[tuple[str, str]]:
    """The id of each part that was replaced before it was there, and the cause in words."""
    for part in asset.part:
        first = part.installed or asset.installed
        if first and part.replaced and min(part.replaced) < first:
            yield part.id, f"{min(part.replaced)} is before it was installed, on {first}."


def parts_in_use(site: Site, asset: Asset) -> set[str]:
    """Those on which a fatigue detail lies."""
    details = (*asset.detail, *(channel for _, channel in site.channels_of(asset.id)))
    return {each.part for each in details if each.part}


def _fatigued_problems(place: Place, asset: Asset, detail: Fatigued) -> Problems:
    if cause := asset.design_stress_problem(detail):
        yield (*place, "design_location"), cause
    for key, name, known in (
        ("part", detail.part, [part.id for part in asset.part]),
        ("lane", detail.lane, [lane.id for lane in asset.lane]),
    ):
        if name is not None and name not in known:
            cause = f"asset '{asset.id}' has no {key} '{name}'."
            yield (*place, key), f"{cause} {suggestion(name, known)}"


def _detail_problems(place: Place, asset: Asset, channel: Channel) -> Problems:
    yield from _fatigued_problems(place, asset, channel)
    if channel.detail is None:
        return
    if channel.quantity not in (None, Quantity.STRAIN):
        yield (*place, "detail"), f"a detail category needs strain, and the unit is {channel.unit}."
    share = _SHEAR_CUT_OFF_SHARE if channel.shear else _CUT_OFF_SHARE
    cut_off = share * channel.detail / asset.gamma_mf(channel) / channel.mpa_per_microstrain
    if channel.gate_microstrain > cut_off:
        yield (
            (*place, "gate_microstrain"),
            f"this gate would hide cycles that do damage. Keep it under {int(cut_off)}.",
        )


def _lane_problems(place: Place, asset: Asset, lane: Lane, loggers: dict[str, Logger]) -> Problems:
    logger = loggers.get(lane.logger)
    if logger is None:
        yield _dangling((*place, "logger"), "logger", lane.logger, list(loggers))
        return
    named = [("channels", name) for name in lane.channels]
    named += [("horizontal", lane.horizontal)] if lane.horizontal else []
    quantities = set()
    for index, (key, name) in enumerate(named):
        channel = logger.find_channel(name)
        if channel is None:
            yield _no_channel((*place, key), name, logger)
        elif name in (earlier for _, earlier in named[:index]):
            yield (*place, key), f"channel '{name}' is named twice in this lane."
        elif channel.asset != asset.id:
            yield (*place, key), f"channel '{name}' belongs to asset '{channel.asset}'."
        elif channel.quantity:
            quantities.add(channel.quantity)
    if len(quantities) > 1:
        mixed = " and ".join(sorted(quantities))
        yield (*place, "channels"), f"a lane's sensors must be of one kind; these mix {mixed}."


def _opening_problems(place: Place, lane: Lane, loggers: dict[str, Logger]) -> Problems:
    if lane.opening is None:
        return
    if lane.spacing_m is None:
        yield place, "give the lane a spacing_m, which holds at the reference reading."
    logger = loggers.get(lane.opening.logger or lane.logger)
    if logger is None:
        if lane.opening.logger:
            yield _dangling((*place, "logger"), "logger", lane.opening.logger, list(loggers))
    elif (channel := logger.find_channel(lane.opening.channel)) is None:
        yield _no_channel((*place, "channel"), lane.opening.channel, logger)
    elif channel.quantity not in (Quantity.DISPLACEMENT, Quantity.TEMPERATURE):
        yield (*place, "channel"), f"'{channel.name}' needs a unit of displacement or temperature."
