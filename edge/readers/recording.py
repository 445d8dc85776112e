"""What every format's reader takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal
from zoneinfo import ZoneInfo

from model.errors import InputError
from model.frame import MAX_RATE_HZ, Column, Frame
from model.printable import printable

MAX_WARNINGS = 50
MIN_RATE_HZ = 1e-8
BLOCK_VALUES = 250_000
"""About how many values are decoded at once."""

Progress = Callable[[int], None]


class NoRecordingError(InputError):
    """The file holds no samples at all, like the notes that travel with recordings in a zip."""


class SpectrumError(NoRecordingError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name}: it holds a spectrum, not a time history.")


@dataclass(frozen=True)
class ReadOptions:
    """What the user knows and the file does not say."""

    rate_hz: float | None = None
    timezone: str | None = None
    """IANA name, for timestamps with no offset."""
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"--rate {self.rate_hz:g}: a rate lies from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
            )
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order {self.date_order}: choose dmy or mdy.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal {self.decimal}: choose '.' or ','.")
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (KeyError, ValueError, OSError):
                raise InputError(
                    f"--timezone {self.timezone}: no such zone. Give an IANA name such as "
                    "Europe/Amsterdam or UTC."
                ) from None
        if self.encoding is not None:
            try:
                "a".encode(self.encoding).decode(self.encoding, "replace")
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {self.encoding}: no such encoding. Try utf-8, utf-16 or cp1252."
                ) from None


class Recording(ABC):
    """One stream of samples in a file. The attributes describe its first frame."""

    columns: tuple[Column, ...]
    rate_hz: float
    dated: bool
    """False where times count from t = 0 of the file's elapsed time, not from 1970."""
    start_us: int
    half_written = False
    """Whether the last `resume` stopped before the end, at something that is not whole yet."""

    def __init__(self, name: str, format: str, size_bytes: int) -> None:
        self.name = name
        self.format = format
        self.size_bytes = size_bytes
        self.warnings: list[str] = []
        self._kinds: set[str] = set()

    @abstractmethod
    def frames(self, progress: Progress | None = None) -> Iterator[Frame]:
        """All samples in the file's order, in blocks of bounded size; from the start each time.

        A later frame goes back in time, or has other columns or another rate, where the file
        does. `progress` gets increments that sum to `size_bytes`.
        """

    def resume(self, position: str | None = None) -> Iterator[tuple[Frame, str]]:
        """The samples behind `position`, each frame with the position behind it.

        A position holds for the same file after it has grown, or was renamed or packed. Formats
        that loggers append to seek to it; the others read what came before and pass it over.
        """
        wanted = int(position) if position and position.isdecimal() else 0
        seen = 0
        for frame in (part for each in self.frames() for part in each.portions(BLOCK_VALUES)):
            new = frame.select(slice(max(0, wanted - seen), None))
            seen += len(frame)
            if len(new):
                yield new, str(seen)

    def warn(self, text: str, line: int | None = None, kind: str | None = None) -> None:
        """Keeps the first warning of each kind, so that a damaged file cannot flood the list."""
        kind = kind or text
        if kind in self._kinds or len(self.warnings) >= MAX_WARNINGS:
            return
        self._kinds.add(kind)
        if len(self.warnings) == MAX_WARNINGS - 1:
            text, line = "there are more warnings than can be listed.", None
        self.warnings.append(self._placed(text, line))

    def refusal(self, text: str, line: int | None = None) -> InputError:
        return InputError(self._placed(text, line))

    def _placed(self, text: str, line: int | None) -> str:
        return f"{self.name}: {text}" if line is None else f"{self.name}, line {line}: {text}"


def excerpt(text: str) -> str:
    return f"'{printable(text[:60])}{'...' if len(text) > 60 else ''}'"


def library(module: str, file_name: str, purpose: str) -> ModuleType:
    """Imported only when its format is met: the light install for loggers lacks these."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{file_name}: {purpose} needs the package {package}, which is not installed. Run "
            f"`pip install {package}`."
        ) from None
