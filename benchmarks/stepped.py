"""A second model of a joint, stepped through time, that shares no code with the simulator.

What the simulator holds fixed is drawn here for each joint: the shapes of influence line and
tyre, the second mode, the load that beams pass to each other, the logger's filter and its noise.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from model.arrays import Floats
from model.lorries import FLM4

BEAM_M = 0.09
_STEPS_PER_SAMPLE = 4
_AWAY_M = np.arange(-1000, 1001) / 1000


@dataclass(frozen=True)
class SteppedJoint:
    seed: int
    rate_hz: float
    frequency_hz: float
    damping: float
    gap_m: float
    speeds_kmh: tuple[float, float]
    line: str
    tyre: str
    tyre_m: tuple[float, float]
    """Under an axle of no weight, and of 150 kN."""
    overtone_ratio: float
    overtone_share: float
    overtone_damping: float
    coupling: float
    """The share of all three beams' load that each feels through the support bar."""
    bar_ratio: float
    detuning: float
    """The share by which each beam's frequencies exceed those of the beam before."""
    sensitivity: float
    noise: float
    filtered: bool

    @property
    def spacing_m(self) -> float:
        return BEAM_M + self.gap_m

    @property
    def calibration(self) -> float:
        area_m = float(self.influence().sum()) / 1000
        return abs(self.sensitivity) * (1 + 3 * self.coupling) * area_m

    def influence(self) -> Floats:
        away_m = np.abs(_AWAY_M)
        near = np.clip(1 - away_m / self.spacing_m, 0, 1)
        return {
            "triangle": near,
            "bell": np.sin(np.pi / 2 * near) ** 2,
            "trapezoid": np.clip((BEAM_M / 2 + self.gap_m - away_m) / self.gap_m, 0, 1),
            "box": np.clip((self.spacing_m / 2 - away_m) * 1000 + 0.5, 0, 1),
        }[self.line]

    def pulse(self, load_kn: float) -> Floats:
        light_m, heavy_m = self.tyre_m
        along = np.abs(2 * _AWAY_M / (light_m + (heavy_m - light_m) * load_kn / 150))
        pressure = np.clip(1 - along ** {"parabolic": 2, "rounded": 4, "even": 40}[self.tyre], 0, 1)
        shape = np.convolve(self.influence(), pressure / pressure.sum(), "same")
        return np.asarray(abs(self.sensitivity) * load_kn * shape)


def drawn(seed: int, speeds_kmh: tuple[float, float]) -> SteppedJoint:
    random = np.random.default_rng(seed)
    damping = random.uniform(0.02, 0.10)
    return SteppedJoint(
        seed=seed,
        rate_hz=round(1500 * (5000 / 1500) ** random.uniform(), -2),
        frequency_hz=random.uniform(70, 200),
        damping=damping,
        gap_m=random.uniform(0.02, 0.08),
        speeds_kmh=speeds_kmh,
        line=str(random.choice(["triangle", "bell", "trapezoid", "box"])),
        tyre=str(random.choice(["parabolic", "rounded", "even"])),
        tyre_m=(random.uniform(0.12, 0.2), random.uniform(0.25, 0.38)),
        overtone_ratio=random.uniform(1.8, 4.0),
        overtone_share=random.choice([0.0, 0.1, 0.15, 0.2, 0.25]),
        overtone_damping=damping * random.uniform(0.6, 1.5),
        coupling=random.choice([0.0, 0.04, 0.08]),
        bar_ratio=random.uniform(1.1, 1.6),
        detuning=random.uniform(-0.04, 0.04),
        sensitivity=random.choice([1, -1]) * random.uniform(1.5, 3.5),
        noise=random.uniform(0.4, 1.5),
        filtered=bool(random.integers(2)),
    )


def _axles(joint: SteppedJoint, seconds: float) -> Iterator[tuple[float, float, float]]:
    """Time, speed in m/s and load. Vehicles speed up and slow down, and follow closely."""
    random = np.random.default_rng([joint.seed, 1])
    slowest, fastest = np.array(joint.speeds_kmh) / 3.6
    at_s = 2.0
    while True:
        if random.uniform() < 0.5:
            loads_kn, gaps_m = random.uniform(5.5, 12, 2), np.array([random.uniform(2.4, 3.0)])
        else:
            lorry = FLM4[random.integers(len(FLM4))]
            loads_kn = np.array(lorry.loads_kn) * random.uniform(0.4, 1.4)
            gaps_m = np.array(lorry.spacings_m) * random.uniform(0.92, 1.08)
        first = random.uniform(slowest, fastest)
        last = np.clip(first + random.uniform(-0.3, 0.3), slowest, fastest)
        places_m = np.cumsum([0, *gaps_m])
        speeds = np.sqrt(first**2 + (last**2 - first**2) * places_m / places_m[-1])
        times_s = at_s + 2 * places_m / (first + speeds)
        if times_s[-1] > seconds - 2:
            return
        yield from zip(times_s, speeds, loads_kn, strict=True)
        at_s = times_s[-1] + 4 / last + 0.6 + random.exponential(1.0)


def _ringing(joint: SteppedJoint, load: Floats, ratio: float, damping: float) -> Floats:
    omega = 2 * np.pi * joint.frequency_hz * ratio / joint.rate_hz / _STEPS_PER_SAMPLE
    top, bottom, _ = signal.cont2discrete(
        ([omega**2], [1, 2 * damping * omega, omega**2]), 1, "foh"
    )
    # The offset keeps a dying ring-down out of the slow subnormal numbers.
    return np.asarray(signal.lfilter(top.ravel(), bottom, load + 1e-9))


def _beam(joint: SteppedJoint, load: Floats, tuning: float) -> Floats:
    first = _ringing(joint, load, tuning, joint.damping)
    second = _ringing(joint, load, tuning * joint.overtone_ratio, joint.overtone_damping)
    return first + joint.overtone_share * (second - first)


def record(joint: SteppedJoint, seconds: float) -> tuple[Floats, pd.DataFrame]:
    """The logger's rows for three beams, and the truth for each axle at the first."""
    step_hz = joint.rate_hz * _STEPS_PER_SAMPLE
    static = np.zeros((3, round(seconds * step_hz)))
    axles = list(_axles(joint, seconds))
    for at_s, speed, load_kn in axles:
        steps = np.arange(int((at_s - 1 / speed) * step_hz), int((at_s + 1.3 / speed) * step_hz))
        travelled_m, pulse = (steps / step_hz - at_s) * speed, joint.pulse(load_kn)
        for beam, row in enumerate(static):
            row[steps] += np.interp(travelled_m - beam * joint.spacing_m, _AWAY_M, pulse, 0, 0)
    dynamic = np.array(
        [_beam(joint, row, 1 + beam * joint.detuning) for beam, row in enumerate(static)]
    )
    shared = joint.coupling * static.sum(axis=0)
    static += shared
    dynamic += _ringing(joint, shared, joint.bar_ratio, joint.damping)

    truth = []
    for at_s, speed, load_kn in axles:
        start, stop = (round((at_s + away_m / speed) * step_hz) for away_m in (-0.3, 0.5))
        top = start + int(dynamic[0, start:stop].argmax())
        peak, static_peak = dynamic[0, top], static[0, start:stop].max()
        rebound = max(0.0, -dynamic[0, top : stop + round(step_hz / joint.frequency_hz)].min())
        truth.append((at_s, speed * 3.6, load_kn, static_peak, peak / static_peak, rebound / peak))
    names = ["t_s", "speed_kmh", "load_kn", "static_peak", "dynamic_factor", "upswing"]

    if joint.filtered:
        rows = signal.resample_poly(dynamic, 1, _STEPS_PER_SAMPLE, axis=1)
    else:
        rows = dynamic[:, ::_STEPS_PER_SAMPLE]
    random = np.random.default_rng([joint.seed, 2])
    times_s = np.arange(rows.shape[1]) / joint.rate_hz
    drift = 3 * np.sin(times_s / 25 + random.uniform(0, 6, (3, 1))) + random.normal(0, 300, (3, 1))
    rows = np.sign(joint.sensitivity) * rows + drift + random.normal(0, joint.noise, rows.shape)
    return np.round(rows, 1), pd.DataFrame(truth, columns=names)
