"""What a reader of a strain gauge's damage must know of its screening."""

import numpy as np

from model.arrays import Floats
from processing.quality.edges import SHORTEST_PULSE_S
from processing.quality.loads import LARGEST_LOAD_MICROSTRAIN, RESOLVED_HZ
from processing.quality.screening import Fault, Screened

BEYOND_STEEL_MICROSTRAIN = 20_000.0

CHECK_UNIT = (
    f"The strain swings by more than {BEYOND_STEEL_MICROSTRAIN:,.0f} microstrain, "
    "which no steel bears. Check the unit and the gauge."
)
MAYBE_LOAD = (
    "Peaks or shifts that were left out as faults may have been load, "
    "so the damage may be too low. Look at the raw signal."
)
MAYBE_SPIKES = (
    "Some peaks are one sample wide. At this sample rate a wheel cannot be told from a spike: "
    "they are counted, and the damage may be too high or too low."
)
CLIPPED = "Peaks look cut off at the end of the gauge's range, so the damage may be too low."

_HARMLESS_MICROSTRAIN = 50.0
"""Under the cut-off limit of the weakest detail category."""
_MATERIAL_SHARE = 0.01
_FREQUENT = 15
"""Spikes in one window."""


def strain_notes(screened: Screened, rate_hz: float, core: slice) -> list[str]:
    """Values are in microstrain. The texts are constant, so that windows can share them."""
    kept = screened.values[core]
    if (missing := np.isnan(kept)).any():
        kept = kept[~missing]
    spikes = [abs(fault.size or 0.0) for fault in screened.faults if fault.kind == "spike"]
    frequent = len(spikes) >= _FREQUENT
    swing = max(np.ptp(kept) if len(kept) else 0.0, min(spikes) if frequent else 0.0)
    left_out = np.array(_doubtful_sizes(screened, rate_hz, kept, frequent))
    left_out = left_out[
        left_out <= (BEYOND_STEEL_MICROSTRAIN if frequent else LARGEST_LOAD_MICROSTRAIN)
    ]
    holds = {
        CHECK_UNIT: swing > BEYOND_STEEL_MICROSTRAIN,
        CLIPPED: any(fault.kind == "saturation" for fault in screened.faults),
        MAYBE_LOAD: _matter(left_out, kept),
        MAYBE_SPIKES: rate_hz < RESOLVED_HZ and _matter(_one_sample_peaks(kept), kept),
    }
    return [note for note, true in holds.items() if true]


def _matter(ranges: Floats, kept: Floats) -> bool:
    ranges = ranges[ranges > _HARMLESS_MICROSTRAIN]
    return bool(len(ranges) and (ranges**3).sum() > _MATERIAL_SHARE * _cubed_ranges(kept))


def _one_sample_peaks(values: Floats) -> Floats:
    """The heights of samples that stand out of four calm neighbours."""
    if len(values) < 5:
        return np.empty(0)
    beside = np.stack([values[:-4], values[1:-3], values[3:-1], values[4:]])
    heights = np.abs(values[2:-2] - beside.mean(axis=0))
    return np.asarray(heights[np.ptp(beside, axis=0) < heights / 20])


def _doubtful_sizes(
    screened: Screened, rate_hz: float, kept: Floats, frequent: bool
) -> list[float]:
    """The range of the cycle that each would have added, had it been load."""

    def of_kind(kind: str) -> list[Fault]:
        return [fault for fault in screened.faults if fault.kind == kind]

    spikes = of_kind("spike")
    if rate_hz >= RESOLVED_HZ and not frequent:
        spikes = [f for f in spikes if (f.stop - f.start + 1) / rate_hz > SHORTEST_PULSE_S / 2]
    sizes = [abs(fault.size or 0.0) for fault in spikes]
    # A new zero stays. What comes and goes may be a parked load.
    steps = [fault.size or 0.0 for fault in of_kind("step")]
    if steps:
        sizes.append(min(max(steps), -min(steps)))
    if len(flats := of_kind("flat")) > 2 and len(kept):
        level = float(np.median(kept))
        sizes += [abs((fault.size or 0.0) - level) for fault in flats]
    return sizes


def _cubed_ranges(values: Floats) -> float:
    """Stands for the damage whatever the detail. From turn to turn, so it errs on the low side."""
    if len(values) < 2:
        return 0.0
    rising = np.diff(values) > 0
    turns = values[np.r_[True, rising[1:] != rising[:-1], True]]
    return max(float((np.abs(np.diff(turns)) ** 3).sum()), float(np.ptp(values)) ** 3) / 2
