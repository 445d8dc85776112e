"""The layouts of one file. It is read once on opening and again for its samples, or more often."""

from dataclasses import replace
from hashlib import blake2b

from edge.readers.header import HeaderReader
from edge.readers.layout import Layout, find_layout
from edge.readers.recording import NoRecordingError, ReadOptions, Recording


class HeaderWithoutRows(NoRecordingError):
    """Further down in a file, it can be passed over."""


class Layouts:
    """Judging a header takes as long as reading 50,000 rows, so each is judged once."""

    def __init__(self, read_header: HeaderReader, options: ReadOptions, file: Recording) -> None:
        self._read_header = read_header
        self._options = options
        self._file = file
        self._known: dict[tuple[int, bytes], Layout] = {}

    def of(self, lines: list[str], first_line: int) -> Layout:
        key = first_line, blake2b("\n".join(lines).encode()).digest()
        if key not in self._known:
            try:
                header = self._read_header(lines, first_line, self._options, self._file)
            except NoRecordingError as error:
                raise HeaderWithoutRows(str(error)) from None
            layout = find_layout(header, first_line, self._options, self._file)
            # Thousands of files may be open at once.
            self._known[key] = replace(layout, header=replace(header, rows=header.rows[:1]))
        # A pass notes the decimal marks that it meets.
        return replace(self._known[key], marks=dict(self._known[key].marks))
