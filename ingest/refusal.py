"""Why a message, or a part of it, is not taken in."""

from model.errors import InputError
from store.quarantine import Cause


class Refusal(InputError):
    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause: Cause = cause
