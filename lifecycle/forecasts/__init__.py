"""Statuses and dossiers that are worked out ahead, since years of history take seconds."""

from lifecycle.forecasts.reading import Stored, caught_up, dossier_of, statuses, stored
from lifecycle.forecasts.renewal import keep_up, refresh

__all__ = ["Stored", "caught_up", "dossier_of", "keep_up", "refresh", "statuses", "stored"]
