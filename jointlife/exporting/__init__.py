"""Samples, axles and cycles out of the store, into CSV and Parquet."""

from jointlife.exporting.choice import Asked
from jointlife.exporting.running import Exported, Subject, export

__all__ = ["Asked", "Exported", "Subject", "export"]
