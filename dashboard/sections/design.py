"""An asset's damage and traffic beside what its design assumed."""

import streamlit as st

from dashboard import design_words, parts, words
from lifecycle.dynamics import RECENT_DAYS
from lifecycle.status import AssetStatus


def show(status: AssetStatus) -> None:
    headings, rows = design_words.detail_table(status.details)
    if rows:
        parts.table(headings, rows)
        parts.caption(
            "The last four columns split the rate over the design's into its causes, from the "
            f"last {RECENT_DAYS} days of data."
        )
        parts.bullets(design_words.sources(status.details))
    parts.bullets(filter(None, map(design_words.traffic_line, status.lanes)))
    designed = [detail for detail in status.details if detail.design]
    if designed:
        with st.expander("Working of the design"):
            chosen = designed[parts.choose("Detail", [d.channel for d in designed], "designed")]
            steps = chosen.design.working if chosen.design else ()
            parts.table(*words.working_table(steps), text_columns=3)
