"""A site description drafted from recordings. What they do not say is left to be filled in."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePath

import numpy as np

from edge.readers import Recording
from model.arrays import Floats
from model.clock import FAST_RATE_HZ
from model.errors import InputError
from model.frame import Frame
from model.site import parse_site, require_timezone
from model.units import Quantity, Unit, find_unit, require_unit

_DETAILS = (10, 500)
_FILES_LISTED = 10
_ROLES = {
    Quantity.DISPLACEMENT: ("slide", 'If it reads movement along the bridge; or "gap" or "lift".'),
    Quantity.ROTATION: ("rotation", "If it reads the rotation of a bearing."),
    Quantity.FORCE: ("reaction", "If it reads the vertical force on a bearing."),
}


@dataclass
class _Channel:
    name: str
    spellings: list[str] = field(default_factory=list)
    """The units that the files state for it."""
    fast: bool = False
    squares: float = 0.0
    samples: int = 0

    def unit(self, fallback: Unit | None) -> Unit | None:
        units = {find_unit(spelling) for spelling in self.spellings} or {fallback}
        return units.pop() if len(units) == 1 else None

    @property
    def liveliness(self) -> float:
        """Root mean square about the mean of each second, so that offset and drift do not count."""
        return float(np.sqrt(self.squares / max(self.samples, 1)))


def draft_site(
    recordings: Sequence[Recording],
    *,
    unit: str | None = None,
    detail: float | None = None,
    gamma_mf: float | None = None,
    installed: date | None = None,
    timezone: str | None = None,
) -> str:
    """TOML that loads as it stands: one bridge, one asset, and one logger with every channel.

    `unit` is for channels whose file states none, and `detail` and `gamma_mf` for strain channels.
    """
    if not recordings:
        raise InputError("name at least one recording to draft a site from.")
    fallback = require_unit(unit) if unit is not None else None
    zone = require_timezone(timezone).key if timezone is not None else None
    if detail is not None and not _DETAILS[0] <= detail <= _DETAILS[1]:
        raise InputError(f"--detail {detail:g}: a detail category lies from 10 to 500 MPa.")
    if gamma_mf is not None and (detail is None or not 1 <= gamma_mf <= 3):
        raise InputError(f"--gamma-mf {gamma_mf:g}: expected a factor from 1 to 3, with --detail.")
    channels = _survey(recordings)
    units = {channel.name: channel.unit(fallback) for channel in channels}
    if detail is not None and not any(map(_is_strain, units.values())):
        raise InputError(
            f"--detail {detail:g} needs a strain channel, and {recordings[0].name} has none that "
            "is known as such. If its channels are strain, give --unit, such as --unit microstrain."
        )
    stem = _stem(recordings[0].name)
    asset, logger = f"{stem}-asset", f"{stem}-logger"
    lines = [
        *_heading(recordings, zone),
        *("", "[[bridge]]", f'id = "{stem}"'),
        *_asset(asset, stem, installed),
        *_lane(channels, units, logger),
        *("", "[[logger]]", f'id = "{logger}"'),
    ]
    for channel in channels:
        lines += _channel(channel, units[channel.name], asset, detail, gamma_mf)
    text = "\n".join(lines) + "\n"
    parse_site(text, "the drafted site")
    return text


def _survey(recordings: Sequence[Recording]) -> list[_Channel]:
    """Reads every frame, since a later header may bring new channels."""
    channels: dict[str, _Channel] = {}
    for recording in recordings:
        for frame in recording.frames():
            for column, values in zip(frame.columns, frame.values, strict=True):
                channel = channels.setdefault(column.name, _Channel(column.name))
                if column.unit and column.unit not in channel.spellings:
                    channel.spellings.append(column.unit)
                if frame.rate_hz >= FAST_RATE_HZ:
                    channel.fast = True
                    _add_motion(channel, frame, values)
    return list(channels.values())


def _add_motion(channel: _Channel, frame: Frame, values: Floats) -> None:
    valid = np.flatnonzero(np.isfinite(values))
    seconds = (valid / frame.rate_hz).astype(np.int64)
    means = np.bincount(seconds, values[valid]) / np.maximum(np.bincount(seconds), 1)
    channel.squares += float(np.square(values[valid] - means[seconds]).sum())
    channel.samples += len(valid)


def _heading(recordings: Sequence[Recording], zone: str | None) -> Iterator[str]:
    yield "# Drafted by `jointlife init` from"
    for recording in recordings[:_FILES_LISTED]:
        name = _quoted(PurePath(recording.name).name)
        yield f"#   {name} ({recording.format}, {recording.rate_hz:g} Hz)"
    if len(recordings) > _FILES_LISTED:
        yield f"#   and {len(recordings) - _FILES_LISTED} more"
    yield "# Choose the ids before the first replay: the store knows things by them."
    yield ""
    if zone:
        yield f"timezone = {_quoted(zone)}"
    else:
        yield from _blank(
            'timezone = "Europe/Amsterdam"',
            "The zone of timestamps that state no offset. Without it they are read as UTC.",
        )


def _asset(asset: str, bridge: str, installed: date | None) -> Iterator[str]:
    yield from ("", "[[asset]]", f'id = "{asset}"', f'bridge = "{bridge}"')
    yield '# Name its kind, such as "modular-joint" or "pot-bearing", to get that kind\'s defaults.'
    yield 'type = "other"'
    if installed:
        yield f"installed = {installed.year:04}-{installed.month:02}-{installed.day:02}"
    else:
        yield from _blank(
            "installed = YYYY-MM-DD",
            "The day it went into service. Without it, its age and the damage done before "
            "monitoring are unknown.",
        )


def _lane(channels: list[_Channel], units: dict[str, Unit | None], logger: str) -> Iterator[str]:
    def in_microstrain(channel: _Channel) -> float:
        unit = units[channel.name]
        return channel.liveliness * (unit.factor if unit else 1)

    moving = [channel for channel in channels if channel.fast and channel.liveliness > 0]
    strain = [channel for channel in moving if _is_strain(units[channel.name])]
    if not moving:
        return
    chosen = _quoted(max(strain, key=in_microstrain).name) if strain else "NAME"
    table = ["[[asset.lane]]", 'id = "lane-1"', f'logger = "{logger}"', f"channels = [{chosen}]"]
    yield ""
    if not strain:
        yield "  # No channel is known to be strain. To count axles, name the sensors of a lane."
        yield from (f"  # {line}" for line in table)
        return
    yield "  # Axles are counted on the liveliest strain channel. List all sensors of the lane,"
    yield "  # in the order traffic meets them."
    yield from (f"  {line}" for line in table)
    yield from _blank(
        "spacing_m = METRES", "From one sensor to the next. Without it, speed is unknown.", "  "
    )
    yield from _blank(
        "calibration = AREA",
        "The area under a sensor's influence line, in microstrain x m per kN. Without it, axle "
        "loads are unknown.",
        "  ",
    )


def _channel(
    channel: _Channel, unit: Unit | None, asset: str, detail: float | None, gamma_mf: float | None
) -> Iterator[str]:
    yield from ("", "  [[logger.channel]]", f"  name = {_quoted(channel.name)}")
    yield f'  asset = "{asset}"'
    if unit:
        yield f"  unit = {_quoted(unit.name)}"
    else:
        stated = " and ".join(map(_quoted, channel.spellings[:5]))
        cause = "The file states no unit."
        if stated:
            several = len(channel.spellings) > 1
            cause = f"The files state {stated}." if several else f"The unit {stated} is not known."
        yield from _blank(
            'unit = "UNIT"',
            f"{cause} Give one such as microstrain, m/m, mm, g or degC. Without it, this channel "
            "gives no damage or life.",
            "  ",
        )
    if unit and unit.quantity in _ROLES:
        role, when = _ROLES[unit.quantity]
        advice = f"{when} Without a role, it gives no wear and no checks."
        yield from _blank(f'role = "{role}"', advice, "  ")
    if _is_strain(unit) and detail is not None:
        yield f"  detail = {detail:.12g}"
        yield from [f"  gamma_mf = {gamma_mf:.12g}"] if gamma_mf else ()
    elif _is_strain(unit) or not unit:
        yield from _blank(
            "detail = CATEGORY",
            "The EN 1993-1-9 detail category at a strain gauge, such as 71. Without it, cycles "
            "are counted but damage and fatigue life are unknown.",
            "  ",
        )


def _blank(line: str, advice: str, indent: str = "") -> Iterator[str]:
    yield from (f"{indent}# {part}" for part in textwrap.wrap(advice, 94))
    yield f"{indent}# {line}"


def _is_strain(unit: Unit | None) -> bool:
    return unit is not None and unit.quantity is Quantity.STRAIN


def _stem(name: str) -> str:
    """An id from the file's name, so that drafts of different files can share a store."""
    stem = re.sub(r"(\.[A-Za-z]\w{0,3})+$", "", PurePath(name).name)
    return "-".join(re.findall(r"[a-z0-9]+", stem.lower()))[:48].strip("-") or "site"


def _quoted(text: str) -> str:
    """A TOML basic string, which is also safe inside a comment."""

    def escaped(letter: str) -> str:
        if letter in '"\\':
            return "\\" + letter
        if 0xD800 <= ord(letter) <= 0xDFFF:  # An undecodable byte of a file name.
            return "\ufffd"
        return letter if letter.isprintable() else f"\\U{ord(letter):08X}"

    return f'"{"".join(map(escaped, text))}"'
