"""An asset's dynamic factors and modes."""

from datetime import tzinfo

import streamlit as st

from dashboard import asset_words, parts, words
from dashboard.figures import dynamics as figures
from lifecycle.dossier import Dossier
from lifecycle.dynamics import FEWEST_AXLES, RECENT_DAYS


def show_factors(dossier: Dossier) -> None:
    found = dossier.status.dynamics
    if found is None or found.in_service is None:
        parts.bullets([*asset_words.dynamics_lines(dossier.status), "No axle has given a factor."])
        return
    measure = st.radio(
        "Measure",
        list(figures.MEASURES),
        format_func=figures.MEASURES.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
    )
    drawn = {
        "By speed": figures.by_speed(found, measure),
        "By day": figures.by_day(found, measure),
        "All heavy axles": figures.distribution(found, measure, dossier.factors.get(measure, {})),
    }
    for column, (title, figure) in zip(st.columns(3), drawn.items(), strict=True):
        with column:
            parts.heading(title)
            parts.chart(figure, title)
    resonance = found.design.resonance_factor
    like = f" Its like in NBD 00710 is the resonance part, {resonance:.2f}." if resonance else ""
    parts.bullets(
        [
            *asset_words.dynamics_lines(dossier.status),
            "The factor in service is the structure's own amplification. It leaves out the bounce "
            f"of the vehicle, so it is a lower bound of the total that the design assumes.{like}",
            f"Heavy axles of the last {RECENT_DAYS} days of data. A fractile needs {FEWEST_AXLES}.",
        ]
    )


def show_modes(dossier: Dossier, zone: tzinfo) -> None:
    modes = dossier.status.modes
    if not modes:
        parts.caption("Nothing has rung clearly enough to give a mode.")
        return
    name = modes[parts.choose("Channel", [mode.channel for mode in modes], "mode")].channel
    courses = [each for each in dossier.trends if each.channel == name]
    for column, course in zip(st.columns(2), courses, strict=False):
        with column:
            parts.chart(figures.trend(course, zone), course.feature.value)
    parts.table(
        ["Channel", "Frequency, Hz", "Damping", "Corrected, Hz", "at °C", "Baseline, Hz"],
        (
            [
                mode.channel,
                f"{mode.frequency_hz:.1f}",
                words.percent(mode.damping),
                words.figure(mode.corrected_frequency_hz, ".1f"),
                words.figure(mode.reference_c, ".0f"),
                "learning"
                if mode.baseline_frequency_hz is None
                else f"{mode.baseline_frequency_hz:.1f}",
            ]
            for mode in modes
        ),
    )
    parts.caption(
        "The strongest mode of each channel, over its last day of readings. Correcting it needs "
        "a temperature channel on the bridge, and a baseline needs a week. Before the last month "
        "the charts show each day's median."
    )
