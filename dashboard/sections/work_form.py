"""The form that records an inspection, a replacement, a recoat, a repair or a renewal."""

from dataclasses import replace
from datetime import date

import streamlit as st

from dashboard import parts, writing
from lifecycle import upkeep
from lifecycle.logbook import WorkKind
from lifecycle.upkeep import SCALES, SCORES, NewPhoto, Work
from lifecycle.upkeep.photos import LARGEST_BYTES
from lifecycle.upkeep.work import Measured
from lifecycle.view import View
from model.actor import Actor
from model.site import Asset
from model.site.upkeep import INSPECTION_TYPES
from store.connection import Connection

_KINDS: dict[WorkKind, str] = {
    "inspection": "Inspection",
    "replacement": "Replacement",
    "recoat": "Recoat",
    "repair": "Coating repair",
    "renewal": "Renewal",
}
_OF_JOINTS: tuple[Measured, ...] = ("gap_mm", "step_mm", "level_difference_mm", "leakage")
_OF_BEARINGS: tuple[Measured, ...] = ("protrusion_mm",)

_Typed = tuple[Measured, str, str | None, str]
"""A quantity, the text in its field, its place and its name."""


def show(view: View, asset: Asset, then: dict[str, str]) -> None:
    kind = st.segmented_control(
        "Work", list(_KINDS), default="inspection", required=True, format_func=_KINDS.__getitem__
    )
    label, subjects = _subjects(asset, kind)
    if label and not subjects:
        parts.paragraph(f"The register gives this asset no {label.lower()}. Import one first.")
        return
    form = writing.fresh(f"work {asset.id} {kind}")
    with st.form(form, enter_to_submit=False):
        with st.container(horizontal=True):
            subject = st.selectbox(label, subjects, key=f"{form} of") if label else None
            day = st.date_input(
                "Done on", view.today, date(1900, 1, 1), key=f"{form} day", format="YYYY-MM-DD"
            )
            work = Work(kind, asset.id, day, subject)
            if kind == "inspection":
                work = _with_inspector(work, form)
        typed = _fields(asset, form) if kind == "inspection" else []
        if kind == "renewal":
            parts.caption("A renewal starts a new life of the asset, its parts and its coatings.")
        note = st.text_area("Findings" if kind == "inspection" else "Note", key=f"{form} note")
        files = st.file_uploader(
            "Photos",
            ["jpg", "jpeg", "png", "webp"],
            accept_multiple_files=True,
            key=f"{form} photos",
            max_upload_size=LARGEST_BYTES // 10**6,
        )
        sent = st.form_submit_button("Record", type="primary")

    def record(connection: Connection, actor: Actor) -> str:
        photos = tuple(NewPhoto(each.name, each.getvalue()) for each in files)
        values = tuple(upkeep.typed_value(*each) for each in typed)
        done = replace(work, note=note or None, photos=photos, values=values)
        entry = upkeep.record(connection, actor, done, view.filed)
        return f"Recorded for {asset.id} on {entry.day}: {upkeep.entry_words(entry)}"

    if sent:
        writing.attempt(record, then)


def _subjects(asset: Asset, kind: WorkKind) -> tuple[str, list[str]]:
    if kind == "inspection":
        return "Type", list(INSPECTION_TYPES)
    if kind == "replacement":
        return "Part", [part.id for part in asset.part]
    return ("", []) if kind == "renewal" else ("Coating", [each.id for each in asset.coating])


def _with_inspector(work: Work, form: str) -> Work:
    inspector = st.text_input("Inspector", key=f"{form} by", placeholder="yourself")
    score = st.selectbox(
        "Condition score",
        list(SCORES),
        None,
        lambda number: f"{number}, {SCORES[number]}",
        key=f"{form} score",
        placeholder="not scored",
    )
    return replace(work, inspector=inspector or None, score=score)


def _fields(asset: Asset, form: str) -> list[_Typed]:
    """Those that are filled in."""
    own = _OF_JOINTS * (not asset.is_bearing) + _OF_BEARINGS * (not asset.is_joint)
    with st.container(horizontal=True):
        fields = [_field(quantity, None, form) for quantity in own]
    coatings: list[str | None] = [each.id for each in asset.coating]
    for coating in coatings or [None]:
        if len(asset.coating) > 1:
            parts.caption(f"Coating {coating}")
        with st.container(horizontal=True):
            fields += (_field(q, coating, form) for q in ("coating_thickness_um", "rust_grade"))
    return [each for each in fields if each[1]]


def _field(quantity: Measured, place: str | None, form: str) -> _Typed:
    scale, key = SCALES[quantity], f"{form} {quantity} {place}"
    name = scale.name[0].upper() + scale.name[1:]
    label = f"{name}, {scale.unit.replace('um', 'µm')}" if scale.unit else name
    if scale.whole:
        options = ["no", "yes"] if quantity == "leakage" else [f"Ri {n}" for n in range(6)]
        text = st.selectbox(label, options, None, key=key, placeholder="not judged")
    else:
        # Not a number field: a browser set to English drops the comma from 6,5.
        text = st.text_input(label, key=key, placeholder="not measured")
    return quantity, (text or "").strip(), place, name
