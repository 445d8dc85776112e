"""Recognises a file by its content and hands it to the reader of its format."""

import re
from pathlib import Path

from edge.readers import catman_text, delimited, toa5
from edge.readers.lines import opening_text
from edge.readers.recording import NoRecordingError, ReadOptions, Recording
from edge.readers.sources import Source, find_sources
from edge.readers.table import TableRecording
from model.errors import InputError

_EXPORT = "Export it as CSV."
_UNPACK = "Unpack it first."
_UNREAD = (
    (rb'"TOB[123]"', "a Campbell TOB file", "Convert it to TOA5 with CardConvert."),
    (rb"TDS[mh]", "an NI TDMS file", _EXPORT),
    (rb"(\xef\xbb\xbf)?LabVIEW Measurement", "a LabVIEW LVM file", _EXPORT),
    (rb".{3,8}UniversalDataBinFile", "a Gantner UDBF file", _EXPORT),
    (rb"\s* {4}-1 *\r?\n {2,5}\d{1,4}[b \r\n]", "a Universal File (UFF)", _EXPORT),
    (rb"[\x92-\x96]\x13.{2}\x00", "a catman binary file", "Export it as ASCII."),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an Excel 97-2003 workbook", "Save the sheet as CSV."),
    (rb"PK\x03\x04|\x1f\x8b", "an archive inside an archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!",
        "packed with bzip2, xz, zstd, 7-Zip or RAR",
        _UNPACK,
    ),
)
_UFF_SPECTRUM = re.compile(rb"\s*-1 *\r?\n +58[^\n]*\n(?:[^\n]*\n){5} +([2-9]|[12]\d) ")


def open_recordings(path: Path, options: ReadOptions = ReadOptions()) -> list[Recording]:  # noqa: B008
    """One recording for a plain or gzipped file; one per member of a zip, in time order."""
    recordings: list[Recording] = []
    others: list[NoRecordingError] = []
    for source in find_sources(path):
        try:
            recordings.append(_open(source, options))
        except NoRecordingError as error:
            others.append(error)
    if not recordings:
        raise others[0]
    recordings.sort(key=lambda recording: (recording.start_us, recording.name))
    for other in others:
        recordings[0].warn(f"another file of the archive is left out. {other}")
    return recordings


def _open(source: Source, options: ReadOptions) -> Recording:
    head = source.head()
    if _UFF_SPECTRUM.match(head):
        raise InputError(f"{source.name}: this UFF file holds a spectrum, not a time history.")
    for signature, kind, advice in _UNREAD:
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{source.name}: this is {kind}, which is not read. {advice}")
    text = opening_text(source.name, head, options.encoding)
    if toa5.recognises(text):
        return TableRecording(source, options, "Campbell TOA5", toa5.read_header)
    if catman_text.recognises(text):
        return TableRecording(source, options, "catman text", catman_text.read_header)
    return TableRecording(source, options, "delimited text", delimited.read_header)
