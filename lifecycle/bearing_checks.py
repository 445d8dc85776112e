"""The checks of a bearing: from its design, from surveys, and from its sensors.

Field names are JSON keys.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo
from typing import TYPE_CHECKING, Literal

from model.site import Asset
from model.site.bearing import BearingAsset
from processing.bearings.assessment import Assessment, assess
from processing.bearings.pad import NO_BRIDGE_BEARING
from processing.bearings.placement import placement_checks
from processing.bearings.verdict import Check, noted

if TYPE_CHECKING:
    from lifecycle.view import View


@dataclass(frozen=True)
class CheckStatus(Check):
    basis: Literal["design", "recorded", "measured"] = "design"
    channels: tuple[str, ...] = ()
    worst_at: datetime | None = None
    """The start of the worst hour, or of the day of a survey."""
    last_failed_at: datetime | None = None
    """The start of the last hour whose readings fail the check."""
    since: datetime | None = None
    """The first reading that counts, as `until` is the last."""
    until: datetime | None = None
    coverage: float | None = None


def checks(view: "View", asset: Asset) -> tuple[CheckStatus, ...]:
    """Those that are measured come first."""
    measured = tuple(_measured(view, asset))
    sensed = {check.name for check in measured}
    stated = site_checks(asset, view.site.zone, view.today)
    return (*measured, *(c for c in stated if c.value is not None or c.name not in sensed))


def site_checks(asset: Asset, zone: tzinfo, today: date | None = None) -> tuple[CheckStatus, ...]:
    """What the site file alone can tell. Surveys after `today` are left out."""
    design = [CheckStatus(**vars(_with_caveat(check))) for check in design_of(asset).checks]
    latest: dict[str, CheckStatus] = {}
    for record in sorted(asset.placement, key=lambda record: record.date):
        if today is None or record.date <= today:
            day = datetime.combine(record.date, time(), zone)
            for check in placement_checks(record):
                fields = vars(noted(check, f"At the {record.kind} of {record.date}."))
                latest[check.name] = CheckStatus(**fields, basis="recorded", worst_at=day)
    return (*design, *latest.values())


def design_of(asset: Asset) -> Assessment:
    # Only its own keys, so that like bearings share one cached assessment.
    keys = {key: getattr(asset, key) for key in BearingAsset.model_fields}
    return assess(BearingAsset.model_construct(None, **keys), _holds_down(asset))


def _holds_down(asset: Asset) -> bool:
    return asset.type == "tension-compression-bearing" or bool(asset.tension_resistance_kn)


def _with_caveat(check: Check) -> Check:
    return noted(check, NO_BRIDGE_BEARING) if check.name == "pad_compression" else check


def _measured(view: "View", asset: Asset) -> Iterator[CheckStatus]:
    # Imported here, so that a site file can be checked without loading the store and numba.
    from lifecycle.bearing_readings import Record, read
    from lifecycle.measured_checks import Sensor, measured_checks, roles_used

    roles = roles_used(asset)
    sensors: dict[str, list[Sensor]] = {}
    for logger, channel in view.site.channels_of(asset.id) if roles else ():
        if channel.role and channel.role in roles:
            sensors.setdefault(channel.role, []).append(read(view, asset, logger, channel))
    for found in measured_checks(asset, design_of(asset).loads, _holds_down(asset), sensors):
        records = [each for each in found.sensors if isinstance(each, Record)]
        yield CheckStatus(
            **vars(_with_caveat(found.check)),
            basis="measured",
            channels=tuple(each.channel for each in found.sensors),
            worst_at=None if found.worst_us is None else view.local(found.worst_us),
            last_failed_at=None if found.failed_us is None else view.local(found.failed_us),
            since=view.local(max(each.first_us for each in records)) if records else None,
            until=view.local(min(each.last_us for each in records)) if records else None,
            coverage=min((each.coverage for each in records), default=None),
        )
