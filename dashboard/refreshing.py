"""Parts of a page that renew themselves, and what a page does when the database is lost."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import streamlit as st

from dashboard import parts, session, source
from model.actor import NotAllowedError
from model.errors import ServiceError

REFRESH_S = 10
_RETRY_S = 2
_OUTAGE = "outage"

_P = ParamSpec("_P")


def every(seconds: float | None) -> Callable[[Callable[_P, None]], Callable[_P, None]]:
    """Makes a fragment. Never call one from another: Streamlit then blanks the page."""

    def decorate(show: Callable[_P, None]) -> Callable[_P, None]:
        @wraps(show)
        def guarded(*args: _P.args, **kwargs: _P.kwargs) -> None:
            run_guarded(lambda: show(*args, **kwargs))

        return st.fragment(guarded, run_every=seconds)

    return decorate


def run_guarded(show: Callable[[], object]) -> None:
    """A fragment runs without the rest of the script, so each asks again who is looking."""
    try:
        session.actor()
        show()
    except NotAllowedError:
        st.rerun()
    except ServiceError as error:
        st.session_state[_OUTAGE] = str(error)
        st.rerun()


def shows_outage() -> bool:
    """No figures stay on screen without a database, since nobody could tell their age."""
    if cause := st.session_state.get(_OUTAGE):
        parts.title("No connection to the database")
        parts.notices([f"No figures, because {cause}. This page tries again by itself."])
        _retry()
    return bool(cause)


@st.fragment(run_every=_RETRY_S)
def _retry() -> None:
    if not st.session_state.get("outage shown"):  # The notice goes out before the first try.
        st.session_state["outage shown"] = True
        return
    try:
        with source.open_view():
            pass
    except ServiceError:
        return
    del st.session_state[_OUTAGE], st.session_state["outage shown"]
    st.rerun()
