"""The bytes of a recording: a plain file, a gzip stream or a member of a zip archive."""

import gzip
import stat
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from edge.readers.recording import Progress
from model.errors import InputError
from model.printable import printable

CHUNK_BYTES = 1 << 20
MAX_MEMBERS = 2000
MAX_EXPANSION = 200
"""Recordings pack to between a half and a thirtieth; a decompression bomb to a thousandth."""
FREE_EXPANSION_BYTES = 32 << 20

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_LITTER = {".ds_store", "thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    size_bytes: int
    """As stored, so before unpacking."""
    member: zipfile.ZipInfo | None = None

    def head(self) -> bytes:
        with closing(self._chunks(4096, None)) as chunks:
            return next(chunks, b"")

    def is_packed(self) -> bool:
        with explained(self.name), self.path.open("rb") as file:
            return self.member is not None or file.read(2) == _GZIP

    def chunks(self, progress: Progress | None = None) -> Iterator[bytes]:
        return self._chunks(CHUNK_BYTES, progress)

    def _chunks(self, size: int, progress: Progress | None) -> Generator[bytes, None, None]:
        with explained(self.name), ExitStack() as stack:
            stored: IO[bytes] = stack.enter_context(self.path.open("rb"))
            share = 1.0
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(stored))
                stored = stack.enter_context(archive.open(self.member))
                share = self.size_bytes / max(self.member.file_size, 1)
            packed = stored.read(2) == _GZIP
            stored.seek(0)
            stream = stack.enter_context(gzip.GzipFile(fileobj=stored)) if packed else stored
            reported = unpacked = 0
            while chunk := stream.read(size):
                unpacked += len(chunk)
                used = int(stored.tell() * share)
                refuse_bomb(self.name, unpacked, used)
                yield chunk
                if progress:
                    # A file that grows while it is read must not overrun the bar.
                    step = min(used, self.size_bytes) - reported
                    reported += step
                    progress(step)
            if progress and reported < self.size_bytes:
                progress(self.size_bytes - reported)


def find_sources(path: Path) -> list[Source]:
    """The file itself, or the members of a zip archive without what file managers add."""
    name = printable(str(path))
    with explained(name):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{name}: this is {kind}. Name a file.")
        with path.open("rb") as file:
            if file.read(4) not in _ZIP:
                return [Source(path, name, status.st_size)]
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not _is_litter(member)]
    if is_workbook(member.filename for member in members):
        return [Source(path, name, status.st_size)]
    if not members:
        raise InputError(f"{name}: the archive holds no files.")
    if len(members) > MAX_MEMBERS:
        raise InputError(f"{name}: the archive holds more than {MAX_MEMBERS} files. Unpack it.")
    refuse_bomb(name, sum(member.file_size for member in members), status.st_size)
    return [_member_source(path, name, member) for member in members]


def is_workbook(members: Iterable[str]) -> bool:
    """Office documents are zip archives too."""
    return not {"[Content_Types].xml", "META-INF/manifest.xml"}.isdisjoint(members)


def _member_source(path: Path, archive: str, member: zipfile.ZipInfo) -> Source:
    name = f"{archive}/{printable(member.filename)}"
    if member.flag_bits & 1:
        raise InputError(f"{name}: the file is encrypted. Unpack it with its password first.")
    # zipfile unpacks the other methods without a bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name}: the file is packed by another method than Deflate. Unpack it.")
    return Source(path, name, member.compress_size, member)


def _is_litter(member: zipfile.ZipInfo) -> bool:
    place = PurePosixPath(member.filename.replace("\\", "/"))
    return (
        member.filename.endswith(("/", "\\"))
        or "__MACOSX" in place.parts
        or place.name.startswith("._")
        or place.name.lower() in _LITTER
    )


def refuse_bomb(name: str, unpacked_bytes: int, stored_bytes: int) -> None:
    if unpacked_bytes > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * stored_bytes):
        raise InputError(
            f"{name}: it unpacks to more than {MAX_EXPANSION} times its size, like a "
            "decompression bomb. If it is a recording, unpack it first."
        )


@contextmanager
def explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{name}: the archive is cut short. Copy it again.") from None
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        NotImplementedError,
        OverflowError,
        ValueError,
    ) as error:
        raise InputError(
            f"{name}: the archive is damaged or cut short ({printable(str(error))[:100]}). "
            "Copy it again."
        ) from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}.") from None
