"""The fatigue life of each detail, its course over time and its working."""

import streamlit as st

from dashboard import asset_words, parts, words
from dashboard.figures import life as figures
from lifecycle.dossier import Dossier


def charted(dossier: Dossier) -> list[int]:
    """The details that have a forecast, the one with the shortest life first."""
    details, basis = dossier.status.details, dossier.status.basis
    found = [number for number, outlook in enumerate(dossier.outlooks) if outlook]
    return sorted(found, key=lambda number: details[number] is not basis)


def show_damage(dossier: Dossier) -> None:
    numbers, status = charted(dossier), dossier.status
    with st.container(horizontal=True, vertical_alignment="bottom"):
        heading = st.container()
        names = [status.details[number].channel for number in numbers]
        number = numbers[parts.choose("Detail", names, "detail", labelled=False)]
    detail, outlook = status.details[number], dossier.outlooks[number]
    assert outlook
    with heading:
        parts.heading(f"Fatigue damage of {detail.channel}")
    parts.chart(figures.damage(outlook, dossier.made, detail, status.design_life_years), "outlook")


def show_details(dossier: Dossier) -> None:
    details = dossier.status.details
    parts.table(*asset_words.detail_table(details))
    earlier = (line for detail in details for line in asset_words.earlier_lives(detail))
    parts.bullets([*asset_words.sensor_notes(details), *earlier])


def show_working(dossier: Dossier) -> None:
    details = dossier.status.details
    numbers = charted(dossier) or [n for n, detail in enumerate(details) if detail.working]
    number = numbers[parts.choose("Detail", [details[n].channel for n in numbers], "worked")]
    parts.table(*words.working_table(details[number].working), text_columns=3)
    if (outlook := dossier.outlooks[number]) and (line := asset_words.reliability(details[number])):
        parts.heading("Reliability")
        parts.chart(figures.reliability(outlook, dossier.made), "reliability")
        parts.caption(
            f"{line} That figure takes in the scatter of the steel. The life and its range do "
            "not: they end where Miner's sum is 1 on the design curve, which lies on the safe "
            "side of the expected failure."
        )
