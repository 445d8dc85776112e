"""Feeds dirty windows from the store through the numerics, and writes their results back."""

from processing.worker.orders import analyse_stored
from processing.worker.service import Worker

__all__ = ["Worker", "analyse_stored"]
