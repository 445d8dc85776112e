"""The site description: bridges, their joints and bearings, and the loggers that watch them."""

from model.site.description import (
    DEFAULT_GAMMA_MF,
    DEFAULT_GATE_MICROSTRAIN,
    STEEL_E_MPA,
    Asset,
    Bridge,
    Channel,
    Detail,
    Fatigued,
    Lane,
    Logger,
    Opening,
    Part,
    Site,
)
from model.site.fields import require_timezone
from model.site.file import load_site, parse_site

__all__ = [
    "DEFAULT_GAMMA_MF",
    "DEFAULT_GATE_MICROSTRAIN",
    "STEEL_E_MPA",
    "Asset",
    "Bridge",
    "Channel",
    "Detail",
    "Fatigued",
    "Lane",
    "Logger",
    "Opening",
    "Part",
    "Site",
    "load_site",
    "parse_site",
    "require_timezone",
]
