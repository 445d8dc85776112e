"""Signal quality: what in one channel is not the structure's doing."""

from processing.quality.screening import Fault, Screened, screen

__all__ = ["Fault", "Screened", "screen"]
