"""Which unit each channel of a recording has, and on which channels to seek axles."""

from collections.abc import Sequence

from jointlife.survey import Survey
from model.clock import FAST_RATE_HZ
from model.errors import enumeration
from model.units import Quantity, Unit, find_unit, require_unit


def settle_units(found: Survey, given: str | None, named: Sequence[str]) -> dict[str, Unit | None]:
    """The file's own unit stands. One that is not recognised yields only on a named channel."""
    fallback = require_unit(given) if given else None
    units = {}
    overruled = []
    for name, channel in found.channels.items():
        stated = find_unit(channel.unit)
        if fallback and not stated and (channel.unit is None or name in named):
            channel.unit, stated = given, fallback
        elif fallback and stated != fallback:
            overruled.append(f"{name} ({channel.unit})")
        units[name] = stated
    if overruled:
        found.warnings.append(
            f"--unit is not used where the file states one: {enumeration(overruled)}."
        )
    return units


def choose_lane(
    found: Survey, units: dict[str, Unit | None], named: Sequence[str]
) -> tuple[str, ...]:
    fast = [name for name, channel in found.channels.items() if channel.rate_hz >= FAST_RATE_HZ]
    if not fast:
        found.warnings.append(f"Axles are not sought below {FAST_RATE_HZ:g} Hz.")
        return ()
    if named:
        return tuple(named)

    def motion(name: str) -> float:
        unit = units[name]
        return found.channels[name].motion * (unit.factor**2 if unit else 1)

    strain = [n for n in fast if (u := units[n]) and u.quantity is Quantity.STRAIN]
    # A signal without a unit is most often a gauge that was never scaled.
    for alike in (strain, [name for name in fast if not found.channels[name].unit]):
        if moving := [name for name in alike if motion(name) > 0]:
            return (max(moving, key=motion),)
    found.warnings.append(
        "No channel is known to carry strain, so axles are not sought. To seek them on another "
        "sensor, name it with --channel."
    )
    return ()
