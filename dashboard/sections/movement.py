"""How a bearing or joint moves, and how far that has worn it."""

from datetime import tzinfo

import streamlit as st

from dashboard import movement_words, parts
from dashboard.figures import movement as figures
from lifecycle.dossier import Dossier
from lifecycle.movement import ChannelMovement, MovementStatus
from lifecycle.movement.history import History


def show(dossier: Dossier, movement: MovementStatus, zone: tzinfo) -> None:
    channels = [
        each for each in movement.channels if (each.logger, each.channel) in dossier.movements
    ]
    names = [f"{each.channel} ({each.logger})" for each in channels]
    channel = channels[parts.choose("Channel", names, "movement")] if channels else None
    past = dossier.movements[channel.logger, channel.channel] if channel else None
    left, right = st.columns(2, gap="medium")
    if channel and past:
        with left:
            _against_temperature(channel, past)
    with right if channel else left:
        parts.heading("Slide path against allowance")
        if movement.wear:
            parts.chart(figures.wear(movement.wear), "wear")
        else:
            parts.caption("No wear life follows from its movement; the notes below say why.")
    if movement.wear:
        parts.table(*movement_words.wear_table(movement.wear), text_columns=2)
    title, tab = parts.open_tab(["Path by channel", *["Over time"] * bool(past)])
    with tab:
        if past and title == "Over time":
            _course(past, zone)
        elif movement.channels:
            parts.table(*movement_words.path_table(movement.channels))
    parts.bullets([*movement.notes, *movement_words.wear_notes(movement.wear)])


def _against_temperature(channel: ChannelMovement, past: History) -> None:
    parts.heading("Movement against temperature")
    if past.temperatures_c is None:
        parts.caption("That takes some days of a temperature channel on this bridge.")
        return
    parts.chart(figures.against_temperature(channel, past), "against-temperature")
    if reach := channel.reach:
        room = "" if reach.margin_mm is None else f" That leaves {reach.margin_mm:.1f} mm of room."
        parts.caption(
            f"Moving freely, it would stand at {reach.at_min_mm:.1f} mm at {reach.min_c:g} °C and "
            f"at {reach.at_max_mm:.1f} mm at {reach.max_c:g} °C.{room if reach.holds else ''} "
            f"Temperatures are read by '{channel.thermometer}' and shown with the deck's lag."
        )


def _course(past: History, zone: tzinfo) -> None:
    shown = [("Position", figures.position), ("Path measured", figures.path)]
    if len(past.shares):
        shown.insert(1, ("Share of the normal movement", figures.shares))
    for column, (title, draw) in zip(st.columns(len(shown)), shown, strict=True):
        with column:
            parts.heading(title)
            parts.chart(draw(past, zone), title)
