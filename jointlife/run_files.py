"""Files that each hold one passage of a test lorry, read whole."""

import glob
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from edge.readers import ReadOptions, Recording, open_recordings
from model.arrays import Floats
from model.clock import SECOND_US, from_us
from model.errors import InputError, suggestion
from model.frame import Frame
from model.units import Quantity, Unit, find_unit, require_unit
from processing.runs import Run
from processing.streams import assemble

MAX_RUNS = 100
MAX_RUN_S = 600
MAX_SAMPLES = 50_000_000
"""Of all runs and channels together."""
MIN_RATE_HZ = 20

_SPEED = re.compile(r"(.+)@\s*([-+\d.,]+)\s*(?:km/?h)?", re.IGNORECASE)
_CLOCK_WAS_SET = date(2000, 1, 2)


@dataclass(frozen=True)
class Gauges:
    lane: Sequence[str]
    support: str | None = None
    horizontal: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [*self.lane, *([self.support] if self.support else []), *self.horizontal]


@dataclass(frozen=True)
class RunFiles:
    runs: tuple[Run, ...]
    paths: tuple[Path, ...]
    gauges: Gauges
    unit: Unit | None
    """Of all the runs' values: microstrain, an electrical unit, or unknown."""
    day: date | None
    """Of the last run, if the files have dates."""
    warnings: tuple[str, ...]


def read_runs(
    arguments: Sequence[str],
    gauges: Gauges,
    unit: str | None,
    options: ReadOptions,
    progress: Callable[[str, float, float], None],
) -> RunFiles:
    """An argument is FILE or FILE@KMH, and may be a pattern. Each member of a zip is a run."""
    if twice := [name for name in gauges.names if gauges.names.count(name) > 1]:
        raise InputError(f"channel '{twice[0]}' is named twice.")
    fallback = require_unit(unit) if unit else None
    files = [one for argument in arguments for one in _expand(argument)]
    sources = [
        (recording, speed_kmh)
        for path, speed_kmh in files[: MAX_RUNS + 1]
        for recording in open_recordings(path, options)
    ]
    if len(sources) > MAX_RUNS:
        raise InputError(f"these are more than {MAX_RUNS} runs. Give those of one test.")
    if not gauges.lane:
        gauges = Gauges([_only_channel(sources[0][0], gauges)], gauges.support, gauges.horizontal)

    runs, room = [], MAX_SAMPLES
    common: dict[Unit | None, str] = {}
    for done, (recording, speed_kmh) in enumerate(sources):
        progress("Reading", done, len(sources))
        rate_hz, rows = _read(recording, gauges.names, fallback, common, room)
        room -= sum(len(row) for row in rows.values())
        runs.append(
            Run(
                recording.name,
                rate_hz,
                np.array([rows[name] for name in gauges.lane]),
                speed_kmh,
                rows[gauges.support] if gauges.support else None,
                [rows[name] for name in gauges.horizontal],
            )
        )
    zone = ZoneInfo(options.timezone or "UTC")
    days = [from_us(one.start_us).astimezone(zone).date() for one, _ in sources if one.dated]
    return RunFiles(
        runs=tuple(runs),
        paths=tuple(path for path, _ in files),
        gauges=gauges,
        unit=next(iter(common)),
        day=max((day for day in days if day >= _CLOCK_WAS_SET), default=None),
        warnings=tuple(warning for one, _ in sources for warning in one.warnings),
    )


def _expand(argument: str) -> list[tuple[Path, float | None]]:
    name, speed_kmh = argument, None
    if (stated := _SPEED.fullmatch(argument)) and not Path(argument).exists():
        name = stated[1]
        try:
            speed_kmh = float(stated[2].replace(",", "."))
        except ValueError:
            speed_kmh = math.nan
        if not 0.5 <= speed_kmh <= 200:
            raise InputError(f"{argument}: the speed after @ must be from 0.5 to 200 km/h.")
    # The shell cannot expand a pattern that ends in a speed.
    matches = [] if Path(name).exists() else sorted(glob.glob(name))  # noqa: PTH207
    return [(Path(match), speed_kmh) for match in matches or [name]]


def _only_channel(recording: Recording, gauges: Gauges) -> str:
    names = [column.name for column in recording.columns if column.name not in gauges.names]
    if len(names) != 1:
        raise recording.refusal(
            "name the gauges with --channel, in the order traffic meets them. "
            + suggestion("", names)
        )
    return names[0]


def _read(
    recording: Recording,
    names: Sequence[str],
    fallback: Unit | None,
    common: dict[Unit | None, str],
    room: int,
) -> tuple[float, dict[str, Floats]]:
    """`common` gathers the unit that all channels of all runs must share, and where it was met."""
    frames: list[Frame] = []
    for frame in recording.frames():
        if missing := [name for name in names if name not in frame.names]:
            raise recording.refusal(
                f"there is no channel '{missing[0]}'. {suggestion(missing[0], frame.names)}"
            )
        if frames and (frame.first_us <= frames[-1].last_us or frame.rate_hz != frames[0].rate_hz):
            raise recording.refusal("its clock goes back or its rate changes within the run.")
        if frame.rate_hz < MIN_RATE_HZ:
            raise recording.refusal(f"{frame.rate_hz:g} Hz is far too slow to show an axle.")
        places = [frame.names.index(name) for name in names]
        columns = tuple(frame.columns[place] for place in places)
        values = frame.values[places]
        for column, row in zip(columns, values, strict=True):
            unit = find_unit(column.unit) or fallback
            _require_comparable(recording, column.name, unit, common)
            row *= unit.factor if unit else 1.0
        frames.append(Frame(columns, frame.rate_hz, frame.times_us, values))
        span_s = (frame.last_us - frames[0].first_us) / SECOND_US
        if span_s > MAX_RUN_S or span_s * frame.rate_hz * len(names) > room:
            raise recording.refusal(
                f"a run may last {MAX_RUN_S} s, and all runs may hold {MAX_SAMPLES:,} samples. "
                "Cut each file down to the passage of the lorry."
            )
    if not frames:
        raise recording.refusal("it holds no samples.")
    (stream,) = assemble(frames, frames[0].first_us, frames[-1].last_us + 1)
    return stream.rate_hz, {name: stream.series[name].values for name in names}


def _require_comparable(
    recording: Recording, name: str, unit: Unit | None, common: dict[Unit | None, str]
) -> None:
    if unit and unit.quantity not in (Quantity.STRAIN, Quantity.ELECTRICAL):
        raise recording.refusal(f"channel '{name}' is in {unit.name}, but strain is needed.")
    base = unit.base if unit else None
    common.setdefault(base, f"'{name}' of {recording.name}")
    if len(common) > 1:
        first, place = next(iter(common.items()))
        raise recording.refusal(
            f"channel '{name}' is in {base.name if base else 'no known unit'}, but {place} is in "
            f"{first.name if first else 'no known unit'}. All need one unit; --unit gives it "
            "where a file states none."
        )
