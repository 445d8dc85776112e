"""The demo's invented register: bridges, assets without sensors, prices and past inspections."""

from datetime import date, timedelta
from typing import Any

from lifecycle import upkeep
from lifecycle.upkeep import Value, Work
from model.actor import Actor
from store import log
from store.database import Database

TIMEZONE = "Europe/Amsterdam"
PLANNING = {
    "currency": "EUR",
    "closure_cost": 2500,
    "work": [
        {"kind": "inspect", "subject": "condition", "cost": 150},
        {"kind": "inspect", "subject": "principal", "cost": 600},
        {"kind": "replace", "hours": 2, "cost": 7000},
        {"kind": "recoat", "cost": 5000},
        {"kind": "renew", "cost": 40_000},
        {"kind": "renew", "asset_type": "modular-joint", "cost": 220_000},
    ],
}

_BRIDGES = (
    ("river", "River bridge", "concrete", 51.96, 5.75),
    ("canal", "Canal bridge", "steel", 52.06, 5.08),
    ("railway", "Railway viaduct", "concrete", 52.21, 5.99),
    ("harbour", "Harbour bridge", "composite", 51.88, 4.42),
)
_UNWATCHED = (
    ("railway-west", "railway", "mat-joint", 2400, None),
    ("railway-east", "railway", "nosing-joint", 2000, 25),
    ("railway-pad", "railway", "elastomeric-bearing", 9000, None),
    ("harbour-north", "harbour", "cantilever-joint", 3600, None),
    ("harbour-pier-2", "harbour", "pot-bearing", 6900, None),
)
_LAST_INSPECTED_DAYS = {"river": 200, "canal": 90, "railway": 390, "harbour": 290}
_FINDINGS = {
    "river-north": (4, "The seal is torn in the slow lane.", (Value("leakage", 1),)),
    "river-south": (2, "", (Value("gap_mm", 44), Value("rust_grade", 1))),
    "canal-east": (2, "", (Value("gap_mm", 38), Value("leakage", 0))),
    "river-pier-1": (3, "", (Value("protrusion_mm", 1.6),)),
}


def bridges(first_day: date) -> list[dict[str, Any]]:
    keys = ("id", "name", "deck", "latitude", "longitude")
    found = [dict(zip(keys, each, strict=True)) | {"traffic_lanes": 2} for each in _BRIDGES]
    found[1]["resurfacing"] = [date(first_day.year + 3, 6, 15)]
    return found


def unwatched_assets(first_day: date) -> list[dict[str, Any]]:
    return [
        {"id": name, "bridge": bridge, "type": kind, "installed": first_day - timedelta(days)}
        | ({"design_life_years": years} if years else {})
        for name, bridge, kind, days, years in _UNWATCHED
    ]


def with_upkeep(asset: dict[str, Any], first_day: date) -> dict[str, Any]:
    """Adds its last inspections, and the parts and coating that its type has."""
    last = first_day - timedelta(_LAST_INSPECTED_DAYS[asset["bridge"]])
    added: dict[str, Any] = {
        "inspection": [
            {"type": "condition", "last": last},
            {"type": "principal", "last": last - timedelta(1095)},
        ]
    }
    if asset["type"] in ("modular-joint", "cantilever-joint", "pot-bearing"):
        applied = max(asset["installed"], first_day - timedelta(4300))
        added["coating"] = [{"id": "paint", "applied": applied, "durability": "high"}]
    if asset["type"] == "modular-joint":
        added["part"] = [
            {"id": "seals", "type": "seal", "life_years": 8},
            {"id": "springs", "type": "control-spring", "life_years": 14},
        ]
    return {**asset, **added, "simulated": True}


def record_inspections(database: Database, first_day: date) -> None:
    """Once for each store."""
    actor = Actor("demo", "planner")
    with database.transaction() as connection:
        if log.entries(connection, kinds=("inspection",), last=1):
            return
        for asset_id, (score, findings, values) in _FINDINGS.items():
            day, note = first_day - timedelta(30), f"Simulated. {findings}".strip()
            work = Work("inspection", asset_id, day, "condition", note, None, score, values)
            upkeep.record(connection, actor, work)
