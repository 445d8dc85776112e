"""A child's output on its way to our own standard error."""

import mmap
import os
import sys
from contextlib import suppress
from typing import IO

STEP_BYTES = 2**20
"""Read at once, and given back to the disk at once. A multiple of any size of page."""


class Relay:
    """Passes on what is appended to `output`, a file, where a full pipe would hold up the child.

    The file is never cut short, since that would lose what the child writes at that instant.
    What has been passed on becomes a hole in it instead."""

    def __init__(self, output: IO[bytes]) -> None:
        self._file = output.fileno()
        self._passed_on = 0
        self._freed = 0

    def pass_on(self, *, ended: bool = False) -> None:
        """Whole lines only, so that those of several children do not mix. Once the child has
        `ended`, also a line that it left unfinished."""
        size = os.fstat(self._file).st_size
        while self._passed_on < size:
            new = os.pread(self._file, STEP_BYTES, self._passed_on)
            lines = new[: new.rfind(b"\n") + 1]
            if not lines and not ended and len(new) < STEP_BYTES:
                break
            text = (lines or new).decode(errors="replace").removesuffix("\n")
            self._passed_on += len(lines or new)
            with suppress(OSError):  # The terminal may have closed.
                print(f"{text}\n", end="", file=sys.stderr, flush=True)
        self._free()

    def _free(self) -> None:
        """A step's worth stays, for the last lines of a child that dies. So does everything,
        until the command ends, on a file system without holes."""
        while self._passed_on - self._freed >= 2 * STEP_BYTES:
            with suppress(OSError), mmap.mmap(self._file, STEP_BYTES, offset=self._freed) as pages:
                pages.madvise(mmap.MADV_REMOVE)
            self._freed += STEP_BYTES
