"""Recognises a file by its content and hands it to the reader of its format."""

import re
from collections.abc import Callable
from pathlib import Path

from edge.readers import catman_binary, lvm, lvm_header, parquet, tdms, tob1, tob3, udbf, uff, xlsx
from edge.readers.header import HeaderReader
from edge.readers.lines import decoded, find_encoding
from edge.readers.recording import NoRecordingError, ReadOptions, Recording
from edge.readers.sources import Source, find_sources
from edge.readers.table import TableRecording
from edge.readers.text_formats import table_format
from model.errors import InputError

_Opener = Callable[[Source, ReadOptions], list[Recording]]

_BINARY: tuple[tuple[bytes, _Opener], ...] = (
    (rb'"TOB1"', tob1.open_file),
    (rb'"TOB3"', tob3.open_file),
    (rb"TDSm", tdms.open_file),
    (rb".{5}" + udbf.SIGNATURE, udbf.open_file),
    (rb"[\x92-\x96]\x13.{3}[\x00-\x03]", catman_binary.open_file),
    (rb"PAR1[\x15\x19]", parquet.open_file),
    (rb"PK\x03\x04", xlsx.open_file),
)
_EXPORT = "Export it as CSV."
_UNPACK = "Unpack it first."
_UNREAD = (
    (rb'"TOB2"', "a Campbell TOB2 file", "Convert it to TOA5 with CardConvert."),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an Excel 97-2003 or encrypted workbook", "Save it as plain XLSX."),
    (rb"\x1f\x8b", "an archive inside an archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!",
        "packed with bzip2, xz, zstd, 7-Zip or RAR",
        _UNPACK,
    ),
)


def open_recordings(path: Path, options: ReadOptions = ReadOptions()) -> list[Recording]:  # noqa: B008
    """One for each stream of each file, the members of a zip in time order.

    The streams of one file keep the order in which it names them.
    """
    files: list[list[Recording]] = []
    others: list[NoRecordingError] = []
    for source in find_sources(path):
        try:
            files.append(_open(source, options))
        except NoRecordingError as error:
            others.append(error)
    if not files:
        raise others[0]
    files.sort(key=lambda streams: (min(each.start_us for each in streams), streams[0].name))
    for other in others:
        files[0][0].warn(f"another file of the archive is left out. {other}")
    return [recording for streams in files for recording in streams]


def text_format(name: str, head: bytes, options: ReadOptions) -> tuple[str, HeaderReader] | None:
    """The format and the reader of its header; None where the file is not one table of text."""
    return None if _own_reader(name, head, options) else table_format(name, head, options)


def _open(source: Source, options: ReadOptions) -> list[Recording]:
    head = source.head()
    if open_file := _own_reader(source.name, head, options):
        return open_file(source, options)
    return [TableRecording(source, options, *table_format(source.name, head, options))]


def _own_reader(name: str, head: bytes, options: ReadOptions) -> _Opener | None:
    for signature, open_file in _BINARY:
        if re.match(signature, head, re.DOTALL):
            return open_file
    if head.startswith(b"TDSh"):
        raise NoRecordingError(f"{name}: this is only the index of a TDMS file. Name the .tdms.")
    for signature, kind, advice in _UNREAD:
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{name}: this is {kind}, which is not read. {advice}")
    encoding = find_encoding(head, options.encoding)
    text = (head.decode(encoding, "replace") if encoding else decoded(head)).lstrip("\ufeff")
    if lvm_header.recognises(text):
        return lvm.open_file
    return uff.open_file if uff.recognises(text) else None
