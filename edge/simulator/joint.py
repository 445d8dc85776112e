"""The simulated joint: its geometry, modes, gauges, weather and faults."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, SECOND_US, YEAR_S
from model.errors import InputError
from model.frame import MAX_RATE_HZ

BEAMS = ("CB1", "CB2", "CB3")
"""The centre beams, in the order traffic meets them."""

_CLOSED_GAP_M = 0.002
_WARMEST_DAY = 205
_WARMEST_HOUR_UTC = 14
# No two periods share a small multiple, so that warm and cold spells do not repeat.
_SPELL_DAYS = (4.3, 9.7, 23.9)


def require(holds: bool, name: str, value: object, rule: str) -> None:
    if not holds:
        raise InputError(f"simulator: {name} is {value}, but must be {rule}")


@dataclass(frozen=True)
class Mode:
    frequency_hz: float
    damping: float
    share: float = 1.0
    """Its weight in the static strain. The shares of a joint's modes are scaled to add up to 1."""

    def __post_init__(self) -> None:
        require(1 <= self.frequency_hz <= 5000, "frequency_hz", self.frequency_hz, "1 to 5,000")
        require(0.001 <= self.damping < 1, "damping", self.damping, "from 0.001 to under 1")
        require(self.share > 0, "share", self.share, "above 0")


def two_modes(frequency_hz: float, damping: float) -> tuple[Mode, Mode]:
    """A first mode and a weak higher one, whose ratio and share are assumed."""
    return Mode(frequency_hz, damping, 0.88), Mode(2.4 * frequency_hz, damping, 0.12)


@dataclass(frozen=True)
class Weather:
    """The joint's temperature: a mean, and the amplitudes of three kinds of swing."""

    mean_c: float = 10.0
    seasonal_c: float = 9.0
    daily_c: float = 4.0
    spells_c: float = 5.0

    def temperature_c(self, times_us: Ints) -> Floats:
        days = times_us / DAY_US
        years = (days - _WARMEST_DAY) * DAY_US / (YEAR_S * SECOND_US)
        spells = sum(np.sin(2 * np.pi * days / period) for period in _SPELL_DAYS)
        temperature: Floats = (
            self.mean_c
            + self.seasonal_c * np.cos(2 * np.pi * years)
            + self.daily_c * np.cos(2 * np.pi * (days - _WARMEST_HOUR_UTC / 24))
            + self.spells_c * spells / len(_SPELL_DAYS)
        )
        return temperature


@dataclass(frozen=True)
class Fault:
    """A lasting change, met by every vehicle that arrives from `since_us` on."""

    since_us: int
    frequency_factor: float = 1.0
    damping_factor: float = 1.0
    sensitivity_factor: float = 1.0
    beam: str = "CB2"
    """The one beam whose sensitivity changes. Frequency and damping change on all."""
    over_us: int = 0
    """How long the change takes to grow to its full size."""

    def __post_init__(self) -> None:
        require(self.beam in BEAMS, "beam", self.beam, f"one of {', '.join(BEAMS)}")
        require(self.frequency_factor > 0, "frequency_factor", self.frequency_factor, "above 0")
        require(self.damping_factor > 0, "damping_factor", self.damping_factor, "above 0")

    def grown(self, factor: float, instant_us: int) -> float:
        """How much of one of its factors has come about at an instant."""
        share = (instant_us - self.since_us + 1) / (self.over_us + 1)
        return 1 + (factor - 1) * min(max(share, 0.0), 1.0)


@dataclass(frozen=True)
class Joint:
    """Three centre beams. Geometry and first modes are those of Heteren (Koop 2007, 8.2.1)."""

    rate_hz: float = 2000.0
    modes: tuple[Mode, ...] = two_modes(131.9, 0.095)
    beam_width_m: float = 0.090
    gap_m: float = 0.048
    """At the reference temperature, as are the frequencies and offsets."""
    reference_c: float = 10.0
    gap_m_per_degc: float = -0.0008
    frequency_share_per_degc: float = -0.001
    """Rubber bearings and springs stiffen in the cold."""
    weather: Weather = Weather()
    temperature_c: float | None = None
    """Holds the joint at one temperature, in place of the weather."""

    sensitivity: float = 2.5
    """Microstrain per kN of axle load that rests on the beam."""
    polarity: int = 1
    noise: float = 0.5
    """Standard deviation in microstrain."""
    offsets: tuple[float, float, float] = (310.0, -140.0, 75.0)
    drift_per_degc: float = 1.8
    """Apparent microstrain of a gauge that is not fully compensated."""
    unevenness: float = 0.0
    """Mean share by which a wheel's bounce raises its load at 90 km/h."""

    horizontal: bool = False
    """Adds H1, a gauge for the horizontal bending of CB1."""
    horizontal_mode: Mode = Mode(42.6, 0.095)
    horizontal_share: float = 0.15
    """Static strain of H1 as a share of CB1's."""
    accelerometer: bool = False
    """Adds ACC, the vertical acceleration of CB1."""
    deflection_m_per_microstrain: float = 1.5e-6
    acceleration_noise_m_s2: float = 0.05

    faults: tuple[Fault, ...] = ()

    def __post_init__(self) -> None:
        require(1 <= self.rate_hz <= MAX_RATE_HZ, "rate_hz", self.rate_hz, "1 to 100,000")
        require(len(self.modes) > 0, "modes", "empty", "one or more")
        require(self.polarity in (1, -1), "polarity", self.polarity, "1 or -1")
        for name in ("beam_width_m", "gap_m", "sensitivity"):
            require(0 < getattr(self, name) < math.inf, name, getattr(self, name), "above 0")
        # Responses are cached by joint, which a list would make unhashable.
        for name in ("modes", "offsets", "faults"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def spacing_m(self) -> float:
        """From one beam to the next, at the reference temperature."""
        return self.beam_width_m + self.gap_m

    @property
    def calibration(self) -> float:
        """Area under a gauge's influence line at the reference temperature, microstrain x m / kN.

        The beams carry the whole axle between them, so this grows in step with their spacing.
        """
        return self.sensitivity * self.spacing_m

    def temperatures_c(self, times_us: Ints) -> Floats:
        if self.temperature_c is not None:
            return np.full(len(times_us), float(self.temperature_c))
        return self.weather.temperature_c(times_us)

    def gap_at(self, temperature_c: float) -> float:
        moved_m = self.gap_m_per_degc * (temperature_c - self.reference_c)
        return max(self.gap_m + moved_m, _CLOSED_GAP_M)

    def modes_at(self, instant_us: int) -> tuple[Mode, ...]:
        """The vertical modes as temperature and faults have left them."""
        return tuple(self.aged(mode, instant_us) for mode in self.modes)

    def aged(self, mode: Mode, instant_us: int) -> Mode:
        warmer_c = float(self.temperatures_c(np.array([instant_us]))[0]) - self.reference_c
        frequency_hz = mode.frequency_hz * (1 + self.frequency_share_per_degc * warmer_c)
        damping = mode.damping
        for fault in self.faults:
            frequency_hz *= fault.grown(fault.frequency_factor, instant_us)
            damping *= fault.grown(fault.damping_factor, instant_us)
        return Mode(frequency_hz, damping, mode.share)

    def sensitivity_at(self, beam: str, instant_us: int) -> float:
        return self.sensitivity * math.prod(
            fault.grown(fault.sensitivity_factor, instant_us)
            for fault in self.faults
            if fault.beam == beam
        )
