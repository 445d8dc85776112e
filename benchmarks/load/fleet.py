"""Simulated joints under daytime motorway traffic: their site, and their frames."""

from dataclasses import dataclass

from edge.simulator import Joint, Traffic, simulate
from model import wire
from model.clock import SECOND_US
from model.mqtt import digest
from model.site import Site

JOINT = Joint(horizontal=True, accelerometer=True, temperature_c=Joint.reference_c)
BEAMS = ["CB1", "CB2", "CB3"]
UNITS = {**dict.fromkeys([*BEAMS, "H1"], "microstrain"), "ACC": "m/s2"}
FRAME_SAMPLES = round(len(UNITS) * JOINT.rate_hz)
SEEDS = 5

_TUESDAY_MORNING_S = 1_772_532_000
"""2026-03-03 10:00 UTC. Its traffic is shifted to whenever the test runs."""


@dataclass(frozen=True)
class Encoded:
    payload: bytes
    digest: str


def logger_ids(joints: int) -> list[str]:
    return [f"load-{number:04}" for number in range(joints)]


def site(joints: int) -> Site:
    lane: dict[str, object] = {"id": "slow", "channels": BEAMS}
    lane |= {"spacing_m": JOINT.spacing_m, "calibration": JOINT.calibration, "horizontal": "H1"}
    asset = {"bridge": "load", "type": "modular-joint", "installed": "2020-01-01"}

    def channels(name: str) -> list[dict[str, object]]:
        return [
            {"name": channel, "asset": name, "unit": unit} | ({"detail": 71} if strain else {})
            for channel, unit in UNITS.items()
            for strain in [unit == "microstrain"]
        ]

    names = logger_ids(joints)
    return Site.model_validate(
        {
            "bridge": [{"id": "load"}],
            "asset": [{**asset, "id": name, "lane": [{**lane, "logger": name}]} for name in names],
            "logger": [{"id": name, "channel": channels(name)} for name in names],
        }
    )


class Recordings:
    """Frames of a second each, from `first_s` on. Loggers share the few recordings."""

    def __init__(self, first_s: int) -> None:
        self._first_s = self.stop_s = first_s
        self._by_seed: list[list[Encoded]] = [[] for _ in range(SEEDS)]

    def extend(self, seconds: int) -> None:
        shift_us = (self._first_s - _TUESDAY_MORNING_S) * SECOND_US
        start_us = self.stop_s * SECOND_US - shift_us
        for seed, encoded in enumerate(self._by_seed):
            made = simulate(JOINT, Traffic(seed=seed), start_us, start_us + seconds * SECOND_US)
            payloads = map(wire.encode, made.frame.shifted(shift_us).cut(SECOND_US))
            encoded += (Encoded(payload, digest(payload)) for payload in payloads)
        self.stop_s += seconds

    def frame(self, logger: int, second: int) -> Encoded:
        return self._by_seed[logger % SEEDS][second - self._first_s]
