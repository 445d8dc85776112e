"""An asset's status with the history behind it, reduced to what charts can show."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from lifecycle.baseline import curve_of
from lifecycle.damage_history import damage_history
from lifecycle.forecast import Outlook
from lifecycle.grounds import stress_cycles
from lifecycle.lane_history import LaneHistory, factor_histograms, lane_history
from lifecycle.movement.history import History, histories
from lifecycle.status import AssetStatus
from lifecycle.trends import Trend, thinned, trends
from lifecycle.view import View
from model.arrays import Floats
from model.site import Asset
from processing.change import Feature
from processing.curves import Curve
from processing.rainflow import Cycles


@dataclass(frozen=True, eq=False)
class GaugeHistory:
    """Over all lives of its part."""

    channel: str
    curve: Curve | None
    cycles_mpa: Cycles
    times: list[datetime]
    damage: Floats
    """Measured up to each time."""


@dataclass(frozen=True, eq=False)
class Dossier:
    made: datetime
    status: AssetStatus
    outlooks: tuple[Outlook | None, ...] = ()
    """One for each detail of the status."""
    gauges: tuple[GaugeHistory, ...] = ()
    lanes: tuple[LaneHistory, ...] = ()
    factors: dict[str, dict[float, int]] = field(default_factory=dict)
    """Histograms of the dynamics of heavy axles, by measure."""
    trends: tuple[Trend, ...] = ()
    movements: dict[tuple[str, str], History] = field(default_factory=dict)
    """By logger and channel."""
    pending: bool = False
    """It is not worked out yet: its status knows no life, and the rest is empty."""


def compile_dossier(view: View, asset: Asset, status: AssetStatus) -> Dossier:
    charted = (Feature.FREQUENCY, Feature.DAMPING)
    return Dossier(
        made=view.local(view.now_us),
        status=status,
        outlooks=tuple(each.grounds.outlook() if each.grounds else None for each in status.details),
        gauges=tuple(_gauges(view, asset)),
        lanes=tuple(filter(None, (lane_history(view, asset, lane) for lane in asset.lane))),
        factors=factor_histograms(view, asset) if asset.lane else {},
        trends=tuple(thinned(each) for each in trends(view, asset) if each.feature in charted),
        movements=histories(view, asset) if status.movement else {},
    )


def _gauges(view: View, asset: Asset) -> Iterator[GaugeHistory]:
    for logger, channel in view.site.channels_of(asset.id):
        if (whole := view.whole(logger, channel)) and whole.tally:
            curve = curve_of(asset, channel)
            past = damage_history(view, logger, channel, curve)
            yield GaugeHistory(channel.name, curve, stress_cycles(channel, whole), *past)
