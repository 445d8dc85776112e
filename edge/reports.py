"""Reports of gaps and trouble that have no receipt yet.

They have a small file of their own that never grows, so that a gap can be recorded on a full disk,
and outlives a damaged spool.
"""

import json
import logging
import os
import re
import struct
import time
import zlib
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Self

from model.errors import ServiceError
from model.heartbeat import MAX_DETAIL_LENGTH, Report
from model.mqtt import digest
from model.printable import one_line

_SLOT_BYTES = 32 << 10
FILE_BYTES = 2 * _SLOT_BYTES
"""Two slots are written in turn: a power cut spoils one at most."""
MOST_REPORTS = 200
REPEAT_S = 3600.0

_HEAD = struct.Struct("<QI")
_SEVERAL = "Several reports in one, of which the first: "

_log = logging.getLogger(__name__)


class Reports:
    def __init__(self, path: Path) -> None:
        self.waiting: list[Report] = []
        self.losses = 0
        """Gaps recorded since the start."""
        self._open_gap: Report | None = None
        self._told_at: dict[str, float] = {}
        self._turn = 0
        try:
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
            content = os.pread(self._file, FILE_BYTES, 0)
            os.pwrite(self._file, bytes(FILE_BYTES - len(content)), len(content))
        except OSError as error:
            raise ServiceError(f"cannot use {path}: {error.strerror}") from None
        slots = [_read_slot(content[at : at + _SLOT_BYTES]) for at in (0, _SLOT_BYTES)]
        if sound := [slot for slot in slots if slot]:
            self._turn, self.waiting = max(sound, key=lambda slot: slot[0])
        elif content.strip(b"\0"):
            self.add(Report("spool", f"{path} was damaged, so reports of gaps may be lost."))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._file)

    def add(self, report: Report) -> None:
        """Returns when it is on the disk."""
        report = replace(report, detail=one_line(report.detail, MAX_DETAIL_LENGTH))
        _log.warning("%s: %s", report.kind, report.detail)
        self.losses += report.kind == "gap"
        self.waiting.append(report)
        self._save()

    def add_once(self, report: Report, subject: str, repeat_s: float = REPEAT_S) -> None:
        """Says nothing if the same subject, but for its numbers, was reported lately."""
        key, now = re.sub(r"'[^']*'|[-\d.,]+", "", subject), time.monotonic()
        if key not in self._told_at or now - self._told_at[key] >= repeat_s:
            self._told_at[key] = now
            self.add(report)

    def widen_gap(self, gap: Report) -> None:
        """For a loss that goes on. It is sent once it is closed, or after a restart."""
        if not self._open_gap:
            _log.warning("gap: %s", gap.detail)
            self.losses += 1
        self._open_gap = _merged(self._open_gap, gap) if self._open_gap else gap
        self._save()

    def close_gap(self) -> None:
        if self._open_gap:
            self.waiting.append(self._open_gap)
            self._open_gap = None

    def release(self, receipt_digest: str) -> bool:
        kept = [each for each in self.waiting if digest(each.encode()) != receipt_digest]
        if found := len(kept) < len(self.waiting):
            self.waiting = kept
            self._save()
        return found

    def _save(self) -> None:
        while True:
            reports = [*self.waiting, *filter(None, [self._open_gap])]
            body = zlib.compress(json.dumps(list(map(asdict, reports)), default=int).encode())
            if len(reports) <= MOST_REPORTS and len(body) + _HEAD.size + 4 <= _SLOT_BYTES:
                break
            self._condense()
        slot = _HEAD.pack(self._turn + 1, len(body)) + body
        try:
            offset = (self._turn + 1) % 2 * _SLOT_BYTES
            os.pwrite(self._file, struct.pack("<I", zlib.crc32(slot)) + slot, offset)
            os.fsync(self._file)
        except OSError as error:
            _log.warning("reports are kept in memory only: %s", error.strerror)
        else:
            self._turn += 1

    def _condense(self) -> None:
        """Joins the last two of the commonest kind. The first may be on their way."""
        kinds = [each.kind for each in self.waiting]
        kind = max(kinds, key=kinds.count)
        earlier, last = [index for index, each in enumerate(kinds) if each == kind][-2:]
        merged = _merged(self.waiting[earlier], self.waiting.pop(last))
        detail = _SEVERAL + merged.detail.removeprefix(_SEVERAL)
        self.waiting[earlier] = replace(merged, detail=detail)


def _merged(first: Report, second: Report) -> Report:
    def both(one: int | None, other: int | None) -> list[int]:
        return [] if one is None or other is None else [one, other]

    samples = both(first.samples, second.samples)
    return replace(
        first,
        first_us=min(both(first.first_us, second.first_us), default=None),
        last_us=max(both(first.last_us, second.last_us), default=None),
        samples=sum(samples) if samples else None,
    )


def _read_slot(slot: bytes) -> tuple[int, list[Report]] | None:
    with suppress(struct.error, zlib.error, ValueError, TypeError):
        turn, size = _HEAD.unpack_from(slot, 4)
        content = slot[4 : 4 + _HEAD.size + size]
        if zlib.crc32(content) == int.from_bytes(slot[:4], "little"):
            fields = json.loads(zlib.decompress(content[_HEAD.size :]))
            return turn, [Report(**each) for each in fields]
    return None
