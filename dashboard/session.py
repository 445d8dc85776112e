"""Who is looking, and what they may do."""

import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import streamlit as st

from dashboard import parts
from dashboard.settings import Settings
from dashboard.sign_in import SignIn, load_sign_in, person
from model.actor import Actor, NotAllowedError
from model.errors import InputError

_T = TypeVar("_T")


@lru_cache(maxsize=1)
def _read(path: Path, changed_ns: int) -> SignIn:
    return load_sign_in(path)


def _sign_in() -> SignIn | None:
    """Read again when it changes, so that a role is taken away at once."""
    if (path := Settings.from_environment().sign_in) is None:
        return None
    try:
        return _read(path, path.stat().st_mtime_ns)
    except (OSError, InputError):
        raise NotAllowedError(
            "The sign-in file cannot be read, so nobody is let in. Tell the administrator."
        ) from None


def actor() -> Actor:
    """To be asked anew for every change, and passed to the function that makes it."""
    return _actor_of(st.user.to_dict())


def while_admitted(make: Callable[[], _T]) -> Callable[[], _T]:
    """For a download. Its button runs no page, and may be clicked days after it was drawn."""
    claims = st.user.to_dict()

    def checked() -> _T:
        _actor_of(claims)
        return make()

    return checked


def _actor_of(claims: Mapping[str, object]) -> Actor:
    if (sign_in := _sign_in()) is None:
        return Actor.local()
    if not claims.get("is_logged_in"):
        raise NotAllowedError("Sign in to see the joints and bearings.")
    if sign_in.has_lapsed(claims, time.time()):
        raise NotAllowedError("Your sign-in has run out. Sign in again.")
    if (found := sign_in.actor(claims)) is None:
        raise NotAllowedError(
            f"{person(claims)} is neither a viewer nor a planner. Ask the administrator for a role."
        )
    return found


def may_write() -> bool:
    return actor().role == "planner"


def admit() -> None:
    """Ends the run unless the visitor has a role."""
    try:
        actor()
    except NotAllowedError as refusal:
        parts.show("<h1>jointlife</h1><p>{}</p>", str(refusal))
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()


def footer() -> None:
    if _sign_in():
        who = actor()
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.caption(f"Signed in as {who.name}, {who.role}.")
            st.button("Sign out", on_click=st.logout)
