"""Inspections, coatings and parts: what was done, and what is due when."""

from lifecycle.upkeep.due import Due, DueKind, add_years
from lifecycle.upkeep.fleet import dues, failed_values
from lifecycle.upkeep.happenings import Happening, entry_words, history
from lifecycle.upkeep.limits import SCALES, Verdict
from lifecycle.upkeep.overview import (
    AssetUpkeep,
    InspectionReport,
    Life,
    asset_upkeep,
    inspection_report,
)
from lifecycle.upkeep.photos import photo_content
from lifecycle.upkeep.recording import correct, record, withdraw
from lifecycle.upkeep.typed import typed_value
from lifecycle.upkeep.work import SCORES, WORK_OF, NewPhoto, Photo, Value, Work, work_of

__all__ = [
    "SCALES",
    "SCORES",
    "WORK_OF",
    "AssetUpkeep",
    "Due",
    "DueKind",
    "Happening",
    "InspectionReport",
    "Life",
    "NewPhoto",
    "Photo",
    "Value",
    "Verdict",
    "Work",
    "add_years",
    "asset_upkeep",
    "correct",
    "dues",
    "entry_words",
    "failed_values",
    "history",
    "inspection_report",
    "photo_content",
    "record",
    "typed_value",
    "withdraw",
    "work_of",
]
