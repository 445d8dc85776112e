"""The log: one line for each event on standard error, with the time in UTC, level and part."""

import logging
import os
import re
import sys
import threading
import traceback
from collections import Counter
from datetime import UTC, datetime
from pathlib import PurePath

LEVEL_VARIABLE = "JOINTLIFE_LOG_LEVEL"
MOST_ALIKE = 20
"""Lines from one place in the program, in each `SPELL_S`."""
SPELL_S = 600.0
LONGEST_TEXT = 2000

_PACKAGES = "model store edge ingest processing lifecycle dashboard jointlife"
_FRAMES_SHOWN = 12
_PASSWORD = re.compile(r"(://[^/:@\s]*:)\S+(?=@)|(\bpassword=)(?:'[^']*'|[^&\s]+)")


class Lines(logging.Formatter):
    def __init__(self, part: str) -> None:
        super().__init__()
        self._part = part

    def format(self, record: logging.LogRecord) -> str:
        text = _fit(record.getMessage())
        error, told = record.exc_info[1] if record.exc_info else None, 0
        while error and told < 3:
            text += f" | {_fit(f'{type(error).__name__}: {error}')}{_places(error)}"
            context = None if error.__suppress_context__ else error.__context__
            error, told = error.__cause__ or context, told + 1
        at = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        return f"{at.removesuffix('+00:00')}Z {record.levelname} {self._part}: {text}"


def _fit(text: str) -> str:
    """No text can begin a line of its own, steer a terminal, or show the password in a URL."""
    text = _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", text[: 2 * LONGEST_TEXT])
    text = text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}..."
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _places(error: BaseException) -> str:
    frames = list(traceback.walk_tb(error.__traceback__))[-_FRAMES_SHOWN:]
    places = [
        f"{'/'.join(PurePath(frame.f_code.co_filename).parts[-2:])}:{line}"
        for frame, line in reversed(frames)
    ]
    return f" (at {' < '.join(places)})" if places else ""


class Log(logging.Handler):
    """With `spell_s`, it withholds a flood, and tells of it when the spell ends."""

    def __init__(self, part: str, spell_s: float | None = None) -> None:
        super().__init__()
        self.setFormatter(Lines(part))
        self._spell_s = spell_s
        self._seen: Counter[tuple[str, int]] = Counter()
        self._withheld: dict[tuple[str, int], logging.LogRecord] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if self._spell_s and record.levelno > logging.DEBUG:
            if not self._seen:
                timer = threading.Timer(self._spell_s, self.flush)
                timer.daemon = True
                timer.start()
            place = record.pathname, record.lineno
            self._seen[place] += 1
            if self._seen[place] > MOST_ALIKE:
                self._withheld[place] = record
                return
        self._write(record)

    def flush(self) -> None:
        self.acquire()
        try:
            for place, last in self._withheld.items():
                count = self._seen[place] - MOST_ALIKE
                told = "left out %d more like this, the last of them: %s"
                arguments = count, last.getMessage()
                self._write(
                    logging.LogRecord(last.name, last.levelno, *place, told, arguments, None)
                )
            self._withheld.clear()
            self._seen.clear()
        finally:
            self.release()

    def _write(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(f"{self.format(record)}\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


def configure_command() -> None:
    """For a command that a person waits for: every warning, and nothing less."""
    _install(Log("jointlife"))


def configure(part: str, level: str | None = None) -> None:
    """For a process that runs unattended. Its children that call this get the same level."""
    level = os.environ[LEVEL_VARIABLE] = level or os.environ.get(LEVEL_VARIABLE) or "info"
    number = logging.getLevelNamesMapping().get(level.upper(), logging.INFO)
    _install(Log(part, SPELL_S))
    logging.getLogger().setLevel(max(number, logging.WARNING))  # Libraries chatter below that.
    for name in _PACKAGES.split():
        logging.getLogger(name).setLevel(number)
    logging.captureWarnings(True)
    threading.excepthook = _log_death


def _install(handler: Log) -> None:
    root = logging.getLogger()
    root.handlers = [*(each for each in root.handlers if not isinstance(each, Log)), handler]


def _log_death(death: threading.ExceptHookArgs) -> None:
    name = death.thread.name if death.thread else "unknown"
    logging.getLogger(__name__).error("the thread %s has died", name, exc_info=death.exc_value)
