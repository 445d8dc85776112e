"""The register of bridges and assets, to and from a planner's spreadsheet."""

from lifecycle.register.exporting import export, template
from lifecycle.register.importing import RefusedError, apply, in_words, preview
from lifecycle.register.report import Change, KeptDate, Reading, Remark, Report, ValueChange
from lifecycle.sheets.grid import MAX_FILE_BYTES

__all__ = [
    "MAX_FILE_BYTES",
    "Change",
    "KeptDate",
    "Reading",
    "RefusedError",
    "Remark",
    "Report",
    "ValueChange",
    "apply",
    "export",
    "in_words",
    "preview",
    "template",
]
