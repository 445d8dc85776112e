"""What is known of one axle, and how its pulses give it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from processing import dynamics
from processing.crossings import Crossing
from processing.pulses import Pulse
from processing.sensors import Sensor

MIN_SPEED_KMH = 1.5
MAX_SPEED_KMH = 250.0

BACKWARDS = (
    "Some axles met the sensors in reverse order and have no speed or load. "
    "List a lane's channels in the order traffic meets them."
)
IMPLAUSIBLE_SPEED = (
    f"Some axles have no speed or load: the delay between sensors gives less than "
    f"{MIN_SPEED_KMH:g} or more than {MAX_SPEED_KMH:g} km/h. Check the sensor spacing."
)
UNEVEN_DELAYS = (
    "Some axles have no speed or load: their delays from sensor to sensor disagree. "
    "They stopped on the joint, or the lane's channels are out of order or unevenly spaced."
)
TOO_COARSE_FOR_SPEED = "The sample rate is too low for the speed and load of some axles."
TOO_COARSE_FOR_DYNAMICS = (
    "The sample rate is too low for a dynamic factor: it takes 10 samples while a wheel "
    "loads the sensor and 7 per period of the ringing."
)
COARSE_FOR_DYNAMICS = (
    "The sample rate is below the 10 samples per period of the ringing that EAD 120109-00-0107 "
    "asks for, so dynamic factors are less certain."
)
NO_MODE = (
    "No dynamic factor: the signal swings back after each axle, and no ring-down "
    "tells vibration from static response."
)
NO_RINGING = (
    "No ring-down stands out from the noise, so dynamic factors read 1. "
    "They may be about 0.1 too low."
)
TOO_NOISY = "The signal is too noisy for the dynamic factor of some heavy axles."
TOO_SHORT = "Some heavy axles pass too fast for so slow a mode to give their dynamic factor."
PARTLY_MISSING = "Samples are missing under some axles, whose load or dynamic factor is unknown."
CUT_OFF = "Some axles are too near the start or end of the record for their load or dynamic factor."

_AREA_REACH_M = 0.62
"""Takes in the load that neighbouring beams pass on, and stops short of a tandem's other axle."""
_MIN_WIDTH_SAMPLES = 3.5
_MAX_RATIO_NOISE = 0.055
"""The standard deviation above which a dynamic factor or upswing is withheld."""
_FAST_PULSE_S = 0.014
"""A mode that does not ring audibly amplifies a wider pulse by less than 0.1."""
_AUDIBLE = 60.0
"""In standard deviations of the noise: a pulse this tall shows ringing of a few percent."""


@dataclass(frozen=True)
class Axle:
    sample: float
    """When it was over the first sensor, as a fractional index."""
    anchor: int
    """A sample that is the same instant in every window, and so decides which one owns it."""
    position: int = 0
    """0 for the first axle of a vehicle."""
    speed_kmh: float | None = None
    load_kn: float | None = None
    spacing_m: float | None = None
    """To the axle before it in the same vehicle."""
    dynamic_factor: float | None = None
    """Peak over static peak: the structure's own amplification, without the vehicle's bounce."""
    upswing: float | None = None
    """The first rebound past zero over the peak (EAD 120109-00-0107, C.8.3.1.2)."""
    dynamic_interval: float | None = None
    """Dynamic factor x (1 + upswing) (C.8.3.1.3)."""
    peak: float | None = None
    """This and all that follow are sizes in the signal's unit, whatever its polarity."""
    static_peak: float | None = None
    vertical_range: float | None = None
    horizontal_range: float | None = None
    combined_range: float | None = None
    """Vertical plus horizontal (C.9.3)."""
    area_s: float | None = None
    """The mean of `areas_s`."""
    areas_s: tuple[float | None, ...] = ()
    """The area under each sensor's pulse."""


def speed_of(crossing: Crossing, spacing_m: float | None, notes: set[str]) -> float | None:
    """In metres a second."""
    delay = crossing.delay
    if not spacing_m or delay is None:
        return None
    steps = crossing.sightings[-1][0].place - crossing.sensor.place
    speed_ms = spacing_m * crossing.sensor.trace.rate_hz / delay if delay else math.inf
    if crossing.pulse.width < _MIN_WIDTH_SAMPLES:
        notes.add(TOO_COARSE_FOR_SPEED)
    elif crossing.uneven:
        notes.add(UNEVEN_DELAYS)
    elif not MIN_SPEED_KMH <= abs(speed_ms) * 3.6 <= MAX_SPEED_KMH:
        notes.add(IMPLAUSIBLE_SPEED)
    elif speed_ms < 0:
        notes.add(BACKWARDS)
    elif delay * steps < 1:
        notes.add(TOO_COARSE_FOR_SPEED)
    else:
        return speed_ms
    return None


def area_of(sensor: Sensor, pulse: Pulse, speed_ms: float | None) -> float | None:
    """The integral of the static signal, as far as halfway to the neighbouring pulses."""
    rate_hz = sensor.trace.rate_hz
    reach = max(
        2.2 * pulse.width, _AREA_REACH_M / speed_ms * rate_hz if speed_ms else 3 * pulse.width
    )
    start = max(pulse.centre - reach, pulse.earliest)
    stop = min(pulse.centre + reach, pulse.latest)
    if pulse.width < _MIN_WIDTH_SAMPLES or not sensor.saw(start, stop + 1, pulse.width):
        return None
    if not start < pulse.centre < stop or not sensor.saw_whole(pulse):
        return None
    first = round(start)
    part = sensor.static[first : round(stop) + 1]
    # The two end samples count only in part.
    outside = part[0] * (start - first + 0.5) + part[-1] * (round(stop) + 0.5 - stop)
    area = float(part.sum() - outside) / rate_hz
    return area if area > 0 else None


def why_unseen(crossing: Crossing) -> str:
    """The note for an axle that was not seen whole."""
    for sensor, pulse in crossing.sightings:
        start, stop = sensor.swings.span(pulse)
        reach = sensor.reach(pulse)
        first, last = min(start, pulse.centre - reach), max(stop + 1, pulse.centre + reach)
        if sensor.trace.missing[max(0, math.floor(first)) : math.ceil(last)].any():
            return PARTLY_MISSING
    return CUT_OFF


def with_dynamics(
    axle: Axle, crossing: Crossing, horizontal: Floats | None, notes: set[str]
) -> Axle:
    """Add the peaks and their ratios, from the first sensor that saw the whole swing."""
    for sensor, pulse in crossing.sightings:
        start, stop = sensor.swings.span(pulse)
        if sensor.saw_whole(pulse) and sensor.saw(start, stop + 1, pulse.width):
            break
    else:
        notes.add(why_unseen(crossing))
        return axle
    swing = sensor.swings.of(pulse)
    if swing.peak <= 0 or swing.static_peak <= 0:
        return axle
    vertical = swing.peak + swing.rebound
    axle = replace(axle, peak=swing.peak, vertical_range=vertical)
    if (
        horizontal is not None
        and (across := _horizontal_range(horizontal, sensor, pulse)) is not None
    ):
        # The two add up only at one spot, and the horizontal gauge is beside the first sensor.
        combined = vertical + across if sensor.place == 0 else None
        axle = replace(axle, horizontal_range=across, combined_range=combined)

    period = sensor.swings.period or math.inf
    # A pulse lasts about twice its width at half height.
    if (
        period < dynamics.MIN_SAMPLES_PER_PERIOD
        or 2 * pulse.width < dynamics.MIN_SAMPLES_PER_LOADING
    ):
        notes.add(TOO_COARSE_FOR_DYNAMICS)
        return axle
    upswing = swing.rebound / swing.peak
    faint = swing.peak_noise > _MAX_RATIO_NOISE * swing.peak
    if doubt := TOO_NOISY if faint else _doubt(sensor, pulse, swing):
        # That cars are too faint is the rule, and no news.
        if pulse.height > 0.3 * sensor.tallest:
            notes.add(doubt)
        return axle if faint else replace(axle, upswing=upswing)
    if not sensor.swings.period and (_is_fast(sensor, pulse) or not sensor.on_beam):
        notes.add(NO_RINGING)
    if period < dynamics.ADVISED_SAMPLES_PER_PERIOD:
        notes.add(COARSE_FOR_DYNAMICS)
    factor = swing.peak / swing.static_peak
    return replace(
        axle,
        static_peak=swing.static_peak,
        dynamic_factor=factor,
        upswing=upswing,
        dynamic_interval=factor * (1 + upswing),
    )


def _doubt(sensor: Sensor, pulse: Pulse, swing: dynamics.Swing) -> str | None:
    """Why the static peak cannot be trusted, if it cannot."""
    period = sensor.swings.period
    if sensor.swings_unexplained:
        return NO_MODE
    if swing.static_noise * swing.peak > _MAX_RATIO_NOISE * swing.static_peak**2:
        return TOO_NOISY
    if period:
        return TOO_SHORT if pulse.width < dynamics.MIN_WIDTH_PERIODS * period else None
    if sensor.swings_back(swing):
        return NO_MODE
    hidden = _is_fast(sensor, pulse) and swing.peak < _AUDIBLE * sensor.trace.noise
    return TOO_NOISY if hidden else None


def _is_fast(sensor: Sensor, pulse: Pulse) -> bool:
    return pulse.width < _FAST_PULSE_S * sensor.trace.rate_hz


def _horizontal_range(horizontal: Floats, sensor: Sensor, pulse: Pulse) -> float | None:
    """Over the pulse and one period of a beam's sideways mode, which may be as low as 20 Hz."""
    start, stop = sensor.swings.span(pulse)
    ring = pulse.centre + pulse.width + sensor.trace.rate_hz / 20
    part = horizontal[start : max(stop, math.ceil(min(ring, pulse.next_foot)))]
    return float(np.ptp(part)) if np.isfinite(part).all() else None
