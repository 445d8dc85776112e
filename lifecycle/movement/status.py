"""An asset's movement as `jointlife status` prints it. Field names are its JSON keys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lifecycle.movement.findings import Finding, findings
from lifecycle.movement.reach import Reach, design_range_c, find_reach
from lifecycle.movement.tracks import UNITS, Track, tracks
from lifecycle.movement.wear import Wear, metres_per_unit, wear
from lifecycle.view import View
from model.clock import SECOND_US
from model.site import Asset
from model.units import Quantity
from processing.movement.pace import split
from processing.movement.paths import TRAFFIC_HZ
from processing.movement.thermal import FEWEST_DAYS


@dataclass(frozen=True)
class ChannelMovement:
    channel: str
    logger: str
    role: str
    unit: str
    """mm or mrad: of `travel` and `gate`."""
    travel: float
    gate: float
    """The usual size under which a reversal is taken for noise."""
    path_m: float | None
    """For a rotation that of the pot's seal, which needs its diameter."""
    thermal_path_m: float | None
    traffic_path_m: float | None
    """None where the rate is too low to see traffic."""
    m_per_year: float | None
    coverage: float
    """The share of the time from first to last reading in which the daily swing was followed."""
    traffic_coverage: float
    thermometer: str | None
    mm_per_degc: float | None
    """The normal slope."""
    lag_h: float | None
    movement_share: float | None
    """Of the normal movement: the median of the last three days that can tell."""
    reach: Reach | None


@dataclass(frozen=True)
class MovementStatus:
    slide_path_m: float | None
    """Measured, on the channel that slid furthest. The next four are that channel's too."""
    thermal_path_m: float | None
    traffic_path_m: float | None
    coverage: float | None
    traffic_coverage: float | None
    channels: tuple[ChannelMovement, ...]
    wear: tuple[Wear, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]


def movement_status(view: View, asset: Asset) -> MovementStatus | None:
    """None for an asset without a channel of movement."""
    found = tracks(view, asset)
    unused = list(_unused_channels(view, asset, found))
    if not found and not unused:
        return None
    channels = [_channel(view, asset, track) for track in found]
    sliding = [each for each in channels if each.role != "rotation"]
    lead = max(sliding, key=lambda each: (each.role == "slide", each.travel), default=None)
    worn = tuple(wear(view, asset, found))
    pairs = list(zip(found, channels, strict=True))
    notes = [*unused, *(note for pair in pairs for note in _notes(view, asset, *pair))]
    if lead and not asset.is_joint and not worn and all(track.pace for track in found):
        notes.append("No wear life: no part has a `slide_allowance_m`.")
    return MovementStatus(
        slide_path_m=lead.path_m if lead else None,
        thermal_path_m=lead.thermal_path_m if lead else None,
        traffic_path_m=lead.traffic_path_m if lead else None,
        coverage=lead.coverage if lead else None,
        traffic_coverage=lead.traffic_coverage if lead else None,
        channels=tuple(channels),
        wear=worn,
        findings=tuple(f for t, each in pairs for f in findings(view, asset, t, each.reach)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _channel(view: View, asset: Asset, track: Track) -> ChannelMovement:
    path, role = track.path, track.channel.role or ""
    scale, travel = metres_per_unit(asset, role), float(path.total.sum())
    thermal, traffic = split(travel, float(path.thermal.sum()), bool(path.watched_s.any()))
    span_s = (track.last_us - track.first_us) / SECOND_US
    normal = track.normal
    shares = normal.shares[-3:] if normal else ()

    def metres(value: float | None) -> float | None:
        # Sums taken in another order differ in their last digits.
        return None if value is None or scale is None else float(f"{value * scale:.10g}")

    def share(seconds: float) -> float:
        return min(round(seconds / span_s, 9), 1.0) if span_s else float(seconds > 0)

    return ChannelMovement(
        channel=track.channel.name,
        logger=track.logger.id,
        role=role,
        unit=UNITS[role],
        travel=float(f"{travel:.10g}"),
        gate=path.gate,
        path_m=metres(travel),
        thermal_path_m=metres(thermal),
        traffic_path_m=metres(traffic),
        m_per_year=metres(track.pace.total if track.pace else None),
        coverage=share(float(max(path.covered_s.sum(), path.watched_s.sum()))),
        traffic_coverage=share(float(path.watched_s.sum())),
        thermometer=track.thermometer,
        mm_per_degc=normal.slope if normal else None,
        lag_h=track.response.lag_h if track.response and track.response.daily_slope else None,
        movement_share=float(np.median(shares)) if len(shares) else None,
        reach=find_reach(view.site, asset, track),
    )


def _unused_channels(view: View, asset: Asset, found: Sequence[Track]) -> Iterator[str]:
    followed = {(track.logger.id, track.channel.name) for track in found}
    listed = list(view.site.channels_of(asset.id))
    roles = any(channel.role in UNITS for _, channel in listed)
    for logger, channel in listed:
        key = (logger.id, channel.name)
        if key not in view.channel_ids or key in followed:
            continue
        if channel.role in UNITS and view.whole(logger, channel):
            yield (
                f"No path for '{channel.name}': it has no valid reading in a unit of "
                f"{'rotation' if channel.role == 'rotation' else 'length'}. "
                "Check its `unit` and its sensor."
            )
        elif not roles and not channel.role and channel.quantity is Quantity.DISPLACEMENT:
            yield (
                'No slide path: no channel has the `role` "slide" or "gap". Give it to the one '
                "that measures movement along the bridge."
            )


def _notes(view: View, asset: Asset, track: Track, status: ChannelMovement) -> Iterator[str]:
    name, levels = f"'{track.channel.name}'", track.path.levels
    if not track.path.watched_s.any():
        yield (
            f"{name} is read too slowly to see traffic, which takes {TRAFFIC_HZ:g} Hz. "
            "Its true path may be many times longer."
        )
    if track.pace is None:
        yield f"No wear life from {name}: its readings are too few or over 4 hours apart."
    elif status.coverage < 0.9:
        yield f"{name} covers {100 * status.coverage:.0f} % of the time; its path lacks the rest."
    yield from track.doubts
    if levels.wild:
        yield f"Wild readings left out of {name}: {levels.wild:,}."
    if status.role == "rotation":
        if asset.type == "pot-bearing" and not asset.pot_diameter_mm:
            yield "No path for the pot's seal: set `pot_diameter_mm`."
    elif track.thermometer is None:
        yield f"{name} is not watched for seizure: its bridge has no readings of temperature."
    elif track.response is None:
        yield (
            f"{name} is not yet watched for seizure: that takes {FEWEST_DAYS} days on which "
            "the temperature changes."
        )
    elif status.mm_per_degc is None:
        yield (
            f"{name} has not followed the temperature from the start: it may be seized, near the "
            "fixed point, or have a faulty sensor. Set `mm_per_degc` to have it judged."
        )
    elif design_range_c(view.site, asset) is None:
        yield "No design temperatures: set the bridge's `deck`, or both `design_*_c` keys."
    elif status.reach and status.reach.holds is None:
        key = (
            f"`neutral` on {name}"
            if asset.capacity_mm
            else f"`capacity_mm`, and `neutral` on {name}"
        )
        yield f"Whether it has room at the design temperatures is unknown: set {key}."
