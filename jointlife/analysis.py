"""One recording through the same windows as the live pipeline, with no services and no site."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge.readers import open_recordings
from jointlife import conclusions
from jointlife.archive import Archive
from jointlife.lane_choice import choose_lane, settle_units
from jointlife.outline import Outline
from jointlife.recordings import read_options
from jointlife.survey import Report, Survey, survey
from model.clock import HOUR_US, MARGIN_US, SECOND_US, from_us
from model.errors import InputError
from model.site import DEFAULT_GAMMA_MF, DEFAULT_GATE_MICROSTRAIN, STEEL_E_MPA, require_timezone
from model.summary import Summary
from model.traffic import LaneTraffic
from processing import summaries, tally
from processing.curves import Curve
from processing.findings import Analysis, Evidence, Excerpt
from processing.gauges import GaugeSetup, read_gauge
from processing.streams import assemble
from processing.window import LanePlan, analyse_window


def analyse(
    path: str | os.PathLike[str],
    channels: Sequence[str] = (),
    *,
    unit: str | None = None,
    spacing_m: float | None = None,
    calibration: float | None = None,
    horizontal: str | None = None,
    detail: float | None = None,
    gamma_mf: float = DEFAULT_GAMMA_MF,
    e_mpa: float = STEEL_E_MPA,
    rate_hz: float | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Report = lambda stage, done, total: None,
) -> Analysis:
    """What `jointlife analyse` prints, as an object with the same names. Raises InputError.

    `channels` are the sensors of one lane, in the order traffic meets them.
    """
    channels = [channels] if isinstance(channels, str) else list(channels)
    wanted = [*channels, *([horizontal] if horizontal else [])]
    _check(wanted, spacing_m, calibration, detail, gamma_mf, e_mpa)
    if horizontal and not channels:
        raise InputError("--horizontal needs the lane's vertical gauges, given with --channel.")
    options = read_options(rate_hz, timezone, date_order, encoding, decimal)
    recordings = open_recordings(Path(path), options)
    if len({recording.dated for recording in recordings}) > 1:
        raise InputError(f"{path}: some members have dates and others none. Analyse them apart.")
    curve = Curve(detail, gamma_mf) if detail else None
    # The gate only saves work: it must hide nothing that does damage.
    gate = min(DEFAULT_GATE_MICROSTRAIN, curve.cut_off_mpa / e_mpa * 1e6 if curve else np.inf)
    try:
        with tempfile.TemporaryFile() as scratch:
            found = survey(recordings, wanted, scratch, progress)
            units = settle_units(found, unit, wanted)
            setups = {name: GaugeSetup(each, gate) for name, each in units.items()}
            sensors = choose_lane(found, units, channels)
            lane = LanePlan("", "", sensors, spacing_m, calibration, horizontal)
            shown = next(iter(sensors or wanted or found.channels))
            results = _run_windows(found, setups, lane, shown, progress)
            liveliest = _excerpts(found, results, setups, lane)
    except OSError as error:
        raise InputError(f"{path}: cannot use the temporary folder: {error.strerror}") from None

    wholes = {name: summaries.join(results.hours[name]) for name in wanted or found.channels}
    described = {
        name: conclusions.channel(found.channels[name], whole, units[name], curve, e_mpa)
        for name, whole in wholes.items()
    }
    axles, vehicles = conclusions.traffic(results.traffic, found.first_us, e_mpa)
    zone = require_timezone(timezone or "UTC")
    return Analysis(
        start=from_us(found.first_us).astimezone(zone) if recordings[0].dated else None,
        rate_hz=found.channels[shown].rate_hz,
        samples=max(whole.samples for whole in wholes.values()),
        duration_s=(found.last_us - found.first_us) / SECOND_US + 1 / found.channels[shown].rate_hz,
        channels=described,
        lane=sensors,
        axles=axles,
        vehicles=vehicles,
        modes=conclusions.modes(wholes, units, sensors, chosen=bool(channels)),
        warnings=conclusions.warnings(found, wholes, units, lane, results.traffic, curve),
        evidence=Evidence(
            conclusions.overview(found, shown, results.outline),
            liveliest,
            {n: tally.stress_cycles(w.tally, e_mpa) for n, w in wholes.items() if w.tally},
            curve,
        ),
    )


def _check(
    wanted: list[str],
    spacing_m: float | None,
    calibration: float | None,
    detail: float | None,
    gamma_mf: float,
    e_mpa: float,
) -> None:
    for option, value, low, high in (
        ("--spacing", spacing_m, 0.001, 50),
        ("--calibration", calibration, 1e-9, 1e6),
        ("--detail", detail, 10, 500),
        ("--gamma-mf", gamma_mf, 1, 3),
        ("--e-mpa", e_mpa, 1000, 1e6),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"{option} {value:g}: expected a value from {low:g} to {high:g}.")
    if twice := [name for name in wanted if wanted.count(name) > 1]:
        raise InputError(f"channel '{twice[0]}' is named twice.")


@dataclass
class _Results:
    hours: dict[str, list[Summary]] = field(default_factory=dict)
    traffic: list[LaneTraffic] = field(default_factory=list)
    outline: Outline = field(default_factory=Outline)
    highest_peak: float = -1.0
    liveliest: tuple[Archive, int, int] | None = None


def _run_windows(
    found: Survey, setups: dict[str, GaugeSetup], lane: LanePlan, outlined: str, progress: Report
) -> _Results:
    results = _Results()
    windows = [(archive, *key) for archive in found.archives for key in archive.windows()]
    shown = lane.channels or tuple(found.channels)[:1]
    this_hour: dict[str, list[Summary]] = {}
    for done, (archive, span_us, start_us) in enumerate(windows):
        progress("Analysing", done, len(windows))
        stop_us = start_us + span_us
        frames = list(archive.between(span_us, start_us - MARGIN_US, stop_us + MARGIN_US))
        for frame in frames:
            if start_us <= frame.first_us < stop_us and outlined in frame.names:
                results.outline.add(frame.times_us, frame.values[frame.names.index(outlined)])
        window = analyse_window(frames, start_us, stop_us, setups, [lane] if lane.channels else [])
        results.traffic += window.lanes
        for name, summary in window.channels.items():
            # Joined by the hour as in the store, which also keeps memory flat.
            parts = this_hour.setdefault(name, [])
            if parts and parts[0].first_us // HOUR_US != summary.first_us // HOUR_US:
                results.hours.setdefault(name, []).append(summaries.join(parts))
                parts.clear()
            parts.append(summary)
            if name in shown and (summary.peak or 0) > results.highest_peak:
                results.highest_peak = summary.peak or 0
                results.liveliest = archive, span_us, start_us
    for name, parts in this_hour.items():
        results.hours.setdefault(name, []).append(summaries.join(parts))
    return results


def _excerpts(
    found: Survey, results: _Results, setups: dict[str, GaugeSetup], lane: LanePlan
) -> tuple[Excerpt, ...]:
    if results.liveliest is None:
        return ()
    archive, span_us, start_us = results.liveliest
    period = start_us - MARGIN_US // 6, start_us + span_us + MARGIN_US // 6
    excerpts = []
    for stream in assemble(list(archive.between(span_us, *period)), *period):
        for name in lane.channels or tuple(found.channels)[:1]:
            if name in stream.series:
                values = read_gauge(name, stream, slice(None), setups[name]).screened.values
                unit = setups[name].unit
                t_s = (stream.times_us - found.first_us) / SECOND_US
                excerpts.append(
                    Excerpt(name, stream.rate_hz, t_s, values / (unit.factor if unit else 1))
                )
    return tuple(excerpts)
