"""Remaining life of bridge expansion joints and bearings. Only the names here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from model.errors import InputError, JointlifeError, ServiceError

if TYPE_CHECKING:
    from jointlife.analysis import analyse
    from processing.rainflow import Cycles, rainflow

__all__ = ["Cycles", "InputError", "JointlifeError", "ServiceError", "analyse", "rainflow"]

# Loaded on first use, so that the command line and the agent start without numba and SciPy.
_HOMES = {
    "Cycles": "processing.rainflow",
    "analyse": "jointlife.analysis",
    "rainflow": "processing.rainflow",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'jointlife' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
