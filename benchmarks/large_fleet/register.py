"""The large fleet's invented bridges, assets and loggers, and its log of past work."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import Any

from benchmarks.upkeep import inspections
from edge.simulator import Bearing, Joint, Traffic
from jointlife.demo.upkeep import PLANNING, TIMEZONE
from model.site import Site
from store.log import Draft

BRIDGES = 1250
JOINTS = [f"b{number:04}-joint-1" for number in range(0, 960, 6)]
BEARINGS = [f"b{number:04}-bearing-1" for number in range(0, 960, 24)]
"""Those with sensors. Each has a logger of its own name."""
GAUGES = ("CB1", "CB2", "CB3")

JOINT, BEARING = Joint(sensitivity=1.6), Bearing(mm_per_degc=1.2)
TRAFFIC = Traffic(2.0e6, cars_per_lorry=1, pattern=False)

_UNWATCHED = {
    "joint": ("modular-joint", "modular-joint", "nosing-joint", "cantilever-joint"),
    "bearing": ("pot-bearing", "spherical-bearing", "elastomeric-bearing"),
}


def site(today: date) -> Site:
    random = Random(1)
    bridges = [_bridge(number, today, random) for number in range(BRIDGES)]
    assets = []
    for bridge in bridges:
        inspected = _ago(today, 1.1, random), _ago(today, 6.3, random)
        assets += [
            _asset(bridge["id"], kind, number, inspected, today, random)
            for kind in _UNWATCHED
            for number in (1, 2)
        ]
    loggers = [{"id": each, "channel": _channels(each)} for each in (*JOINTS, *BEARINGS)]
    described = {"bridge": bridges, "asset": assets, "logger": loggers}
    return Site.model_validate({"timezone": TIMEZONE, "planning": PLANNING, **described})


def past_work(fleet: Site) -> Iterator[Draft]:
    random = Random(2)
    for asset in fleet.asset:
        yield from inspections(asset, random)
        work = [("replacement", part.installed, part.id) for part in asset.part]
        work += [("recoat", coating.applied, coating.id) for coating in asset.coating]
        for kind, day, subject in work:
            if day and day != asset.installed:
                yield Draft(kind, day, asset.id, subject, {"new_baseline": False})


def _ago(today: date, most_years: float, random: Random) -> date:
    return today - timedelta(random.randint(1, int(most_years * 365)))


def _bridge(number: int, today: date, random: Random) -> dict[str, Any]:
    return {
        "id": f"b{number:04}",
        "name": f"Bridge {number}",
        "latitude": round(random.gauss(52.1, 0.45), 4),
        "longitude": round(random.gauss(5.4, 0.7), 4),
        "traffic_lanes": random.randint(1, 3),
        "resurfacing": [today + timedelta(random.randint(100, 4400))] * (number % 2),
    }


def _asset(
    bridge: str, kind: str, number: int, inspected: tuple[date, date], today: date, random: Random
) -> dict[str, Any]:
    name = f"{bridge}-{kind}-{number}"
    asset: dict[str, Any] = {"id": name, "bridge": bridge, "simulated": True}
    asset["type"] = random.choice(_UNWATCHED[kind])
    installed = _ago(today, 27 if kind == "joint" else 50, random)
    if name in JOINTS or name in BEARINGS:
        installed = _ago(today, 4, random) - timedelta(6 * 365)
        asset["type"] = _UNWATCHED[kind][0]
    if name in JOINTS:
        lane = {"spacing_m": JOINT.spacing_m, "calibration": JOINT.calibration}
        asset["lane"] = [{"id": "slow", "logger": name, "channels": GAUGES, **lane}]
    if name in BEARINGS:
        asset |= {"capacity_mm": 50, "pot_diameter_mm": 400}
    if kind == "joint":
        asset["lorries_per_year"] = 2e6 if name in JOINTS else random.choice((5e4, 2e5, 5e5))
    parts = {"seals": "seal", "springs": "control-spring"} if "modular" in asset["type"] else {}
    return asset | {
        "installed": installed,
        "coating": [{"id": "paint", "applied": max(_ago(today, 16, random), installed)}],
        "inspection": [
            {"type": which, "last": max(last, installed)}
            for which, last in zip(("condition", "principal"), inspected, strict=True)
        ],
        "part": [
            {"id": part, "type": which, "installed": max(_ago(today, 11, random), installed)}
            for part, which in parts.items()
        ],
    }


def _channels(asset: str) -> list[dict[str, Any]]:
    channels: list[dict[str, Any]]
    if asset in JOINTS:
        detail = 90 if asset == JOINTS[0] else 100
        channels = [{"name": name, "unit": "microstrain", "detail": detail} for name in GAUGES]
        channels.append({"name": "temperature", "unit": "degC"})
    else:
        channels = [
            {"name": "slide", "unit": "mm", "role": "slide", "neutral": 0},
            {"name": "rotation", "unit": "mrad", "role": "rotation"},
            {"name": "deck_temperature", "unit": "degC"},
        ]
    return [{**channel, "asset": asset} for channel in channels]
