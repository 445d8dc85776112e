"""Which of the formats that are one table of text a file is in."""

from edge.readers import catman_text, delimited, toa5
from edge.readers.header import HeaderReader
from edge.readers.lines import opening_text
from edge.readers.recording import ReadOptions


def table_format(name: str, head: bytes, options: ReadOptions) -> tuple[str, HeaderReader]:
    text = opening_text(name, head, options.encoding)
    if toa5.recognises(text):
        return "Campbell TOA5", toa5.read_header
    if catman_text.recognises(text):
        return "catman text", catman_text.read_header
    return "delimited text", delimited.read_header
