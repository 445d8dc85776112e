"""The checks of a bearing, each with its working."""

from collections.abc import Sequence

import streamlit as st

from dashboard import check_words, parts, words
from lifecycle.bearing_checks import CheckStatus


def show(checks: Sequence[CheckStatus]) -> None:
    if not checks:
        parts.caption(
            "Nothing to check. Give this bearing its design loads or actions in the site file, "
            "or a channel with the role of reaction or lift."
        )
        return
    parts.table(*check_words.status_table(checks), text_columns=5)
    parts.bullets(check_words.notes(checks))
    with st.expander("Working"):
        for check in checks:
            if check.working:
                _working(check)


def _working(check: CheckStatus) -> None:
    parts.heading(check_words.label(check))
    if check.since and check.until:
        parts.caption(
            f"Readings from {words.moment(check.since)} to {words.moment(check.until)}, "
            f"coverage {words.percent(check.coverage)}."
        )
    parts.table(*words.working_table(check.working), text_columns=3)
