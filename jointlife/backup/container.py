"""The backup file: a zip of compressed tables and a manifest. docs/backup.md gives the layout."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Annotated, Self

import zstandard
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from model.errors import InputError

FORMAT = "jointlife backup"
FORMAT_VERSION = 1

_MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 4 << 20
_BLOCK_BYTES = 1 << 20
_Count = Annotated[int, Field(ge=0, lt=2**63)]


class Table(BaseModel):
    name: str
    columns: tuple[tuple[str, str], ...]
    rows: _Count
    member: str
    sha256: str
    """Of the member, as it comes out of the zip."""


class Manifest(BaseModel):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    program: str
    schema_version: Annotated[int, Field(ge=1)]
    taken: AwareDatetime
    tables: list[Table]
    counters: dict[str, Annotated[_Count, Field(ge=1)] | None]


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def add(
        self,
        name: str,
        columns: tuple[tuple[str, str], ...],
        copy: Callable[[Callable[[bytes], object]], int],
    ) -> Table:
        """`copy` passes a table's bytes to the function that it gets, and counts the rows."""
        member = f"tables/{len(self._archive.namelist()):03}.copy.zst"
        digest, compressor = hashlib.sha256(), zstandard.ZstdCompressor(level=1).compressobj()
        with self._archive.open(member, "w", force_zip64=True) as out:

            def keep(packed: bytes) -> None:
                if packed:
                    digest.update(packed)
                    out.write(packed)

            rows = copy(lambda block: keep(compressor.compress(block)))
            keep(compressor.flush())
        return Table(
            name=name, columns=columns, rows=rows, member=member, sha256=digest.hexdigest()
        )

    def finish(self, manifest: Manifest) -> None:
        self._archive.writestr(_MANIFEST, manifest.model_dump_json(), zipfile.ZIP_DEFLATED)


@contextmanager
def writing(file: IO[bytes]) -> Iterator[Writer]:
    with zipfile.ZipFile(file, "w") as archive:
        yield Writer(archive)


class Reader:
    """Whatever is wrong with the file is an InputError that names it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with ExitStack() as stack:
            try:
                if path.exists() and not path.is_file():
                    raise self.refusal("it is a folder, pipe or device. Name the backup file.")
                file = stack.enter_context(path.open("rb"))
                start = file.read(64)
            except OSError as error:
                raise self.refusal(f"cannot read it: {error.strerror}.") from None
            if not zipfile.is_zipfile(file):
                raise self.refusal(_what_else(start))
            with self._explained():
                self._archive = stack.enter_context(zipfile.ZipFile(file))
                self.manifest = self._manifest(start)
            self._close = stack.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path}: {cause}")

    def verify(self, report: Callable[[float, float], None]) -> None:
        done, total = 0, sum(each.file_size for each in self._archive.infolist())
        for table in self.manifest.tables:
            digest = hashlib.sha256()
            with self._explained(), self._archive.open(table.member) as member:
                while block := member.read(_BLOCK_BYTES):
                    digest.update(block)
                    report(done := done + len(block), total)
            if digest.hexdigest() != table.sha256:
                raise self.refusal(f"it is damaged: table '{table.name}' has the wrong checksum.")

    def blocks(self, table: Table) -> Iterator[bytes]:
        """The zip's own checksum is checked again on the way."""
        with self._explained(), self._archive.open(table.member) as member:
            unpacked = zstandard.ZstdDecompressor().stream_reader(member)
            while block := unpacked.read(_BLOCK_BYTES):
                yield block

    def _manifest(self, start: bytes) -> Manifest:
        stated = None
        if _MANIFEST in self._archive.namelist():
            with self._archive.open(_MANIFEST) as member:
                stated = json.loads(member.read(_MAX_MANIFEST_BYTES))
        elif _is_ours(start):
            raise self.refusal("it is damaged: its manifest is missing.")
        if not isinstance(stated, dict) or stated.get("format") != FORMAT:
            raise self.refusal(
                "it is a zip archive, but no backup of jointlife. If it holds one, unpack it first."
            )
        if (version := stated.get("format_version")) != FORMAT_VERSION:
            raise self.refusal(
                f"it has backup format {version}, and this jointlife reads format "
                f"{FORMAT_VERSION}. Upgrade jointlife."
            )
        try:
            return Manifest.model_validate(stated)
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))
            raise self.refusal(f"it is damaged: its manifest has no valid {place}.") from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (
            zipfile.BadZipFile,
            zstandard.ZstdError,
            zlib.error,
            EOFError,
            KeyError,
            OSError,
            OverflowError,
            RuntimeError,
            ValueError,
        ) as error:
            cause = str(error)[:120] or "it ends early"
            raise self.refusal(f"it is damaged or cannot be read ({cause}).") from None


def _is_ours(start: bytes) -> bool:
    return start.startswith(b"PK\3\4") and start[30:37] == b"tables/"


def _what_else(start: bytes) -> str:
    if not start:
        return "it is empty."
    if _is_ours(start):
        return "it is cut short or damaged: the index at its end is missing. Copy it again."
    if start.startswith(b"\x1f\x8b"):
        return "it is packed with gzip. If it holds a backup, unpack it first."
    if start.startswith(b"PGDMP"):
        return "it was made by pg_dump, so pg_restore reads it."
    return "it is not a file that `jointlife backup` wrote."
