"""Tables as Excel opens and saves them: XLSX, and CSV in an English or a Dutch dialect."""

from lifecycle.sheets.writing import (
    MEDIA_TYPES,
    Cell,
    Column,
    Language,
    Sheet,
    file_kind,
    to_csv,
    to_xlsx,
)

__all__ = [
    "MEDIA_TYPES",
    "Cell",
    "Column",
    "Language",
    "Sheet",
    "file_kind",
    "to_csv",
    "to_xlsx",
]
