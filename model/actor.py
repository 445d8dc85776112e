"""Who is acting, and whether they may change anything."""

import getpass
from dataclasses import dataclass
from typing import Literal

from model.errors import InputError
from model.frame import MAX_NAME_LENGTH

Role = Literal["viewer", "planner"]


class NotAllowedError(InputError):
    """A viewer tried to write."""


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role = "planner"

    def __post_init__(self) -> None:
        if not (self.name.strip() and self.name.isprintable()) or len(self.name) > MAX_NAME_LENGTH:
            raise InputError(f"a person's name is one line of 1 to {MAX_NAME_LENGTH} letters.")

    @classmethod
    def local(cls, name: str | None = None) -> "Actor":
        """Whoever can run a command can open the store, and so is a planner."""
        try:
            return cls(getpass.getuser() if name is None else name)
        except (KeyError, OSError):  # A container's user may have no name.
            return cls("unknown user")

    def require_planner(self) -> None:
        """Every function that writes for a person calls this first."""
        if self.role != "planner":
            raise NotAllowedError(f"{self.name} is a viewer, and only planners can record changes.")
