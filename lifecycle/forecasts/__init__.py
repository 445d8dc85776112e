"""Statuses and dossiers that are worked out ahead, since years of history take seconds."""

from lifecycle.forecasts.reading import Stored, caught_up, dossier_of, statuses, stored
from lifecycle.forecasts.renewal import refresh

__all__ = ["Stored", "caught_up", "dossier_of", "refresh", "statuses", "stored"]
