"""What is known of one axle, and how its pulses give it."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats
from processing import dynamics, stretches
from processing.crossings import Crossings
from processing.filters import filter_part, low_pass
from processing.pulses import Pulses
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

_HORIZONTAL_BAND_HZ = 400.0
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


def speeds_of(crossings: Crossings, spacing_m: float | None) -> tuple[Floats, list[str | None]]:
    """In metres a second, or NaN and perhaps a note that says why."""
    delay, rate_hz = crossings.delay, crossings.sensors[0].trace.rate_hz
    known = ~np.isnan(delay)
    notes: list[str | None] = [None] * len(crossings)
    if not spacing_m or not known.any():
        return np.full(len(crossings), np.nan), notes
    steps = crossings.places[crossings.last] - crossings.places[crossings.first]
    with np.errstate(divide="ignore"):
        speeds_ms = spacing_m * rate_hz / delay
    sizes_kmh = np.abs(speeds_ms) * 3.6
    for doubtful, note in (
        (crossings.leading.width < _MIN_WIDTH_SAMPLES, TOO_COARSE_FOR_SPEED),
        (crossings.uneven, UNEVEN_DELAYS),
        (~((sizes_kmh >= MIN_SPEED_KMH) & (sizes_kmh <= MAX_SPEED_KMH)), IMPLAUSIBLE_SPEED),
        (speeds_ms < 0, BACKWARDS),
        (delay * steps < 1, TOO_COARSE_FOR_SPEED),
    ):
        for index in (known & doubtful).nonzero()[0].tolist():
            known[index], notes[index] = False, note
    return np.where(known, speeds_ms, np.nan), notes


def areas_of(crossings: Crossings, speeds_ms: Floats) -> Floats:
    """The integral of the static signal, as far as halfway to the neighbouring pulses, or NaN."""
    pulses, rate_hz = crossings.pulses, crossings.sensors[0].trace.rate_hz
    reach = np.where(np.isnan(speeds_ms), 3 * pulses.width, _AREA_REACH_M / speeds_ms * rate_hz)
    reach = np.maximum(2.2 * pulses.width, reach)
    starts = np.maximum(pulses.centre - reach, pulses.earliest)
    stops = np.minimum(pulses.centre + reach, pulses.latest)
    known = crossings.whole & (pulses.width >= _MIN_WIDTH_SAMPLES)
    known &= (starts < pulses.centre) & (pulses.centre < stops)
    areas = np.empty(known.shape)
    for row, sensor in enumerate(crossings.sensors):
        known[row] &= sensor.saw(starts[row], stops[row] + 1, pulses.width[row])
        areas[row] = stretches.integrals(sensor.static, starts[row], stops[row]) / rate_hz
    return np.where(known & (areas > 0), areas, np.nan)


def why_unseen(crossings: Crossings, chosen: Flags) -> set[str]:
    """The notes for chosen axles, which were not seen whole."""
    if not chosen.any():
        return set()
    gapped = np.zeros(len(crossings), dtype=np.bool_)
    for sensor, pulses in crossings.by_sensor():
        starts, stops = sensor.swings.spans(pulses)
        reach = sensor.reach(pulses)
        starts = np.minimum(starts, pulses.centre - reach)
        stops = np.maximum(stops + 1, pulses.centre + reach)
        gapped |= stretches.gaps(sensor.trace.missing, starts, stops)[0] > 0
    return {PARTLY_MISSING if gap else CUT_OFF for gap in gapped[chosen].tolist()}


def responses_of(
    crossings: Crossings, horizontal: Floats | None, notes: set[str]
) -> list[dict[str, float]]:
    """Each axle's peaks and their ratios, from the first sensor that saw the whole swing.

    The keys are fields of `Axle`.
    """
    responses: list[dict[str, float]] = [{} for _ in range(len(crossings))]
    unseen = np.ones(len(crossings), dtype=np.bool_)
    for sensor, seen in crossings.by_sensor():
        if not unseen.any():
            break
        starts, stops = sensor.swings.spans(seen)
        chosen = unseen & sensor.saw_whole(seen) & sensor.saw(starts, stops + 1, seen.width)
        if not chosen.any():
            continue
        unseen &= ~chosen
        pulses = seen.where(chosen)
        for index, width, height, swing, across in zip(
            chosen.nonzero()[0].tolist(),
            pulses.width.tolist(),
            pulses.height.tolist(),
            sensor.swings.of(pulses),
            _horizontal_ranges(horizontal, sensor, pulses),
            strict=True,
        ):
            if swing.peak > 0 and swing.static_peak > 0:
                ratios = _ratios(sensor, width, height, swing, notes)
                responses[index] = _ranges(sensor, swing, across) | ratios
    notes |= why_unseen(crossings, unseen)
    return responses


def _ranges(sensor: Sensor, swing: dynamics.Swing, across: float) -> dict[str, float]:
    vertical = swing.peak + swing.rebound
    ranges = {"peak": swing.peak, "vertical_range": vertical}
    if math.isfinite(across):
        ranges["horizontal_range"] = across
        # The two add up only at one spot, and the horizontal gauge is beside the first sensor.
        if sensor.place == 0:
            ranges["combined_range"] = vertical + across
    return ranges


def _ratios(
    sensor: Sensor, width: float, height: float, swing: dynamics.Swing, notes: set[str]
) -> dict[str, float]:
    period = sensor.swings.period or math.inf
    # A pulse lasts about twice its width at half height.
    if period < dynamics.MIN_SAMPLES_PER_PERIOD or 2 * width < dynamics.MIN_SAMPLES_PER_LOADING:
        notes.add(TOO_COARSE_FOR_DYNAMICS)
        return {}
    upswing = swing.rebound / swing.peak
    faint = swing.peak_noise > _MAX_RATIO_NOISE * swing.peak
    if doubt := TOO_NOISY if faint else _doubt(sensor, width, swing):
        # That cars are too faint is the rule, and no news.
        if height > 0.3 * sensor.tallest:
            notes.add(doubt)
        return {} if faint else {"upswing": upswing}
    if not sensor.swings.period and (_is_fast(sensor, width) or not sensor.on_beam):
        notes.add(NO_RINGING)
    if period < dynamics.ADVISED_SAMPLES_PER_PERIOD:
        notes.add(COARSE_FOR_DYNAMICS)
    factor = swing.peak / swing.static_peak
    return {
        "static_peak": swing.static_peak,
        "dynamic_factor": factor,
        "upswing": upswing,
        "dynamic_interval": factor * (1 + upswing),
    }


def _doubt(sensor: Sensor, width: float, swing: dynamics.Swing) -> str | None:
    """Why the static peak cannot be trusted, if it cannot."""
    period = sensor.swings.period
    if sensor.swings_unexplained:
        return NO_MODE
    if swing.static_noise * swing.peak > _MAX_RATIO_NOISE * swing.static_peak**2:
        return TOO_NOISY
    if period:
        return TOO_SHORT if width < dynamics.MIN_WIDTH_PERIODS * period else None
    if sensor.swings_back(swing):
        return NO_MODE
    hidden = _is_fast(sensor, width) and swing.peak < _AUDIBLE * sensor.trace.noise
    return TOO_NOISY if hidden else None


def _is_fast(sensor: Sensor, width: float) -> bool:
    return width < _FAST_PULSE_S * sensor.trace.rate_hz


def _horizontal_ranges(horizontal: Floats | None, sensor: Sensor, pulses: Pulses) -> list[float]:
    """Over each pulse and one period of a beam's sideways mode, which may be as low as 20 Hz.

    NaN where the gauge has a gap.
    """
    if horizontal is None:
        return [math.nan] * len(pulses)
    smoothing = low_pass(_HORIZONTAL_BAND_HZ / sensor.trace.rate_hz)
    starts, stops = sensor.swings.spans(pulses)
    rings = np.minimum(pulses.centre + pulses.width + sensor.trace.rate_hz / 20, pulses.next_foot)
    stops = np.minimum(np.maximum(stops, np.ceil(rings)), len(horizontal))
    parts = [
        filter_part(horizontal, start, stop, smoothing) if start < stop else np.full(1, np.nan)
        for start, stop in np.array([starts, stops], np.int64).T.tolist()
    ]
    joined, firsts = np.concatenate(parts), np.cumsum([0, *map(len, parts[:-1])])
    with np.errstate(invalid="ignore", over="ignore"):
        ranges = np.maximum.reduceat(joined, firsts) - np.minimum.reduceat(joined, firsts)
    return list(ranges.tolist())
