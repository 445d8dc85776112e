"""Changes made from a page, and the word that they went through."""

from collections.abc import Callable

import streamlit as st

from dashboard import parts, session, source
from model.actor import Actor
from model.errors import JointlifeError, ServiceError
from store.connection import Connection

_DONE, _CHANGES = "last change", "changes made"


def attempt(change: Callable[[Connection, Actor], str], then: dict[str, str] | None = None) -> None:
    """`change` returns what it did, in words. After a refusal the form keeps what was typed.

    `then` sets widgets for the page that follows.
    """
    try:
        with source.database().transaction() as connection:
            done = change(connection, session.actor())
    except ServiceError as error:  # It may have struck during the commit.
        parts.notices([f"Look in the log whether this was saved, because {error}"])
        return
    except JointlifeError as error:
        parts.notices([f"Nothing was saved: {line}" for line in str(error).splitlines()[:1]])
        parts.bullets(str(error).splitlines()[1:])
        return
    st.session_state[_DONE] = done, then or {}
    st.session_state[_CHANGES] = st.session_state.get(_CHANGES, 0) + 1
    st.rerun()


def show_outcome() -> None:
    """To be called before the widgets that `then` names."""
    with st.container():  # Always there, so that what follows keeps its place.
        if outcome := st.session_state.pop(_DONE, None):
            st.session_state.update(outcome[1])
            parts.success(outcome[0])


def fresh(key: str) -> str:
    """A key that empties its widget once a change is saved."""
    return f"{key} {st.session_state.get(_CHANGES, 0)}"


def allowed(what: str) -> bool:
    """A courtesy: the functions that write refuse a viewer themselves."""
    if not (may := session.may_write()):
        parts.caption(f"You are signed in as a viewer. Only planners can {what}.")
    return may
