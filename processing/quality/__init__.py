"""Signal quality: what in one channel is not the structure's doing."""

from processing.quality.screening import KINDS, Fault, Screened, screen

__all__ = ["KINDS", "Fault", "Screened", "screen"]
