"""The damage of one detail beside what its design expects and allows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np

from lifecycle.baseline import Baseline, detail_baseline
from lifecycle.grounds import measured_damage, sees_traffic
from lifecycle.lanes import LaneStatus, LaneTraffic
from lifecycle.view import View
from model.site import Asset, Channel, Fatigued, Logger
from model.site.design import DesignDetail
from model.summary import Summary
from processing import tally
from processing.design.working import Step
from store.rollovers import RolloverRecord

_DESIGN_STRESS_KEYS = set(DesignDetail.model_fields) - {"cantilevered"}


@dataclass(frozen=True)
class Excess:
    """Factors on the design's damage, over the days of the lane's `traffic`.

    Their product is the measured damage over the design's. One is None if the damage before it
    is zero.
    """

    lorries: float | None
    axle_loads: float | None
    stress: float | None
    """Measured against design stress per kN; 1 where only one of them is known."""
    dynamics: float | None
    """The rest."""


@dataclass(frozen=True)
class DesignStatus:
    source: str
    damage_per_year: float
    life_years: float | None
    unlimited: bool
    flm1ej_utilisation: float
    mpa_per_kn: float | None
    """Measured: the static stress at the gauge for each kN of axle load."""
    excess: Excess | None
    notes: tuple[str, ...]
    working: tuple[Step, ...]
    baseline: Baseline = field(repr=False)


@dataclass(frozen=True)
class Design:
    """An asset as designed, with what its lanes and an over-rolling test have shown."""

    asset: Asset
    lanes: Sequence[LaneStatus]
    rollover: RolloverRecord | None

    def baseline(self, detail: Fatigued, mpa_per_kn: float | None = None) -> Baseline | None:
        return detail_baseline(
            self.asset,
            detail,
            measured_mpa_per_kn=mpa_per_kn,
            tested_factor=self.rollover.total_dynamic_factor if self.rollover else None,
            tested_upswing=self.rollover.upswing if self.rollover else None,
        )

    def under(self, traffic: LaneTraffic) -> Self:
        """With the lane's own axles and number of lorries in place of the design's."""
        own = {"design_spectrum": traffic.axles, "lorries_per_year": traffic.lorries_per_year}
        return type(self)(self.asset.model_copy(update=own), self.lanes, self.rollover)

    def lane(self, lane_id: str | None) -> LaneStatus | None:
        return next((each for each in self.lanes if each.id == lane_id), None)

    def lane_of(self, logger: Logger | None, name: str, detail: Fatigued) -> LaneStatus | None:
        """The lane that a gauge serves, or that the site names, or else the asset's only one."""
        for lane, status in zip(self.asset.lane, self.lanes, strict=True):
            if logger and lane.logger == logger.id and name in (*lane.channels, lane.horizontal):
                return status
        return self.lanes[0] if len(self.lanes) == 1 else self.lane(detail.lane)


def unmeasured(design: Design, detail: Fatigued) -> DesignStatus | None:
    found = design.baseline(detail)
    return _status(found, None, None, []) if found else None


def measured(
    view: View, design: Design, logger: Logger, channel: Channel, since_us: int | None
) -> DesignStatus | None:
    """`since_us` is when the present part was fitted."""
    whole = view.whole(logger, channel, since_us)
    lane = design.lane_of(logger, channel.name, channel)
    traffic = lane.traffic if lane else None
    lately = None
    if traffic:
        lately = view.whole(logger, channel, max(traffic.since_us, since_us or traffic.since_us))
        lately = lately if lately and sees_traffic(lately) else None

    per_kn, notes = whole.microstrain_per_kn if whole else None, []
    horizontal = any(each.horizontal == channel.name for each in design.asset.lane)
    if per_kn is None and lane and lately and not horizontal:
        per_kn = _matched_per_kn(lane, lately)
        notes.append(
            f"Its stress per kN comes from matching its largest cycles to the heavy axles of lane "
            f"{lane.id}, and takes it to ring as that lane's first sensor does."
        )
    mpa_per_kn = per_kn * channel.e_mpa * 1e-6 if per_kn else None
    found = design.baseline(channel, mpa_per_kn)
    if found is None:
        return None
    excess = None
    if traffic and lately:
        excess = _excess(design, channel, found, traffic, lately, mpa_per_kn)
    return _status(found, mpa_per_kn, excess, notes if per_kn else [])


def _status(
    found: Baseline, mpa_per_kn: float | None, excess: Excess | None, notes: list[str]
) -> DesignStatus:
    return DesignStatus(
        found.source,
        found.damage_per_year,
        found.life_years,
        found.unlimited,
        found.flm1ej.utilisation,
        mpa_per_kn,
        excess,
        (*notes, *found.notes),
        found.working,
        found,
    )


def _matched_per_kn(lane: LaneStatus, lately: Summary) -> float | None:
    """For a gauge off the lane's sensors: as many of its largest cycles as there were axles."""
    if lane.traffic is None or lately.tally is None or not lane.responses:
        return None
    counts = np.array(lane.traffic.axles.axles_per_lorry)
    axles = counts.sum() * lane.traffic.lorries_per_s * lately.valid_s
    cycles = tally.cycles(lately.tally)
    ranges, each = cycles.ranges[::-1], cycles.counts[::-1]
    taken = np.clip(axles - (np.cumsum(each) - each), 0, each)
    # With fewer cycles than axles the gauge feels whole groups, and not axles.
    if axles < 1 or taken.sum() < 0.9 * axles:
        return None
    interval_cubed = np.average(
        [band.dynamic_interval**3 for band in lane.responses],
        weights=[band.axles * band.load_kn**3 for band in lane.responses],
    )
    load_cubed = np.average(np.power(lane.traffic.axles.static_loads_kn, 3), weights=counts)
    return float(np.cbrt(np.average(ranges**3, weights=taken) / load_cubed / interval_cubed))


def _excess(
    design: Design,
    channel: Channel,
    designed: Baseline,
    traffic: LaneTraffic,
    lately: Summary,
    mpa_per_kn: float | None,
) -> Excess | None:
    """Swaps one assumption after another for what was measured."""
    if not designed.damage_per_year or not traffic.lorries_per_s:
        return None
    loaded = design.under(traffic).baseline(channel, mpa_per_kn) or designed
    gauge = channel.model_copy(update=dict.fromkeys(_DESIGN_STRESS_KEYS))
    stressed = design.under(traffic).baseline(gauge, mpa_per_kn) or loaded
    lorries = traffic.lorries_per_s * lately.valid_s
    a_lorry = [
        each.damage_per_year / each.lorries_per_year for each in (designed, loaded, stressed)
    ]
    a_lorry.append(measured_damage(channel, designed.curve, lately) / lorries)
    return Excess(
        traffic.lorries_per_year / designed.lorries_per_year,
        *(after / before if before else None for before, after in pairwise(a_lorry)),
    )
