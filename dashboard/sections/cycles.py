"""The stress cycles that an asset's gauges have counted, and their damage."""

import streamlit as st

from dashboard import parts
from dashboard.figures import life, traffic
from lifecycle.dossier import Dossier


def show(dossier: Dossier) -> None:
    names = [gauge.channel for gauge in dossier.gauges]
    worst = dossier.status.basis.channel if dossier.status.basis else None
    first = names.index(worst) if worst in names else 0
    gauge = dossier.gauges[parts.choose("Gauge", names, "gauge", first)]
    left, right = st.columns([3, 2], gap="medium")
    with left:
        parts.heading("Cycles counted, and how many the detail can take")
        parts.chart(traffic.cycles_on_curve(gauge), "cycles")
    if harm := traffic.damage_by_range(gauge):
        with right:
            parts.heading("Which ranges did the damage")
            parts.chart(harm, "harm")
        parts.heading("Measured damage over time")
        parts.chart(life.measured_damage(gauge), "measured-damage")
    parts.caption(
        "Only what was measured, with nothing filled in for gaps, and including parts that have "
        "since been replaced."
    )
