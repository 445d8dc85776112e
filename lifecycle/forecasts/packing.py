"""Results as bytes, for the program that wrote them and no other."""

import dataclasses
import enum
import io
import pickle
import sys
from typing import Any

import zstandard

from model.program import source_digest
from model.site.fields import Table

_PACKAGES = ("model", "store", "processing", "lifecycle")
_BUILDERS = {
    ("datetime", "date"),
    ("datetime", "datetime"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    ("zoneinfo", "ZoneInfo"),
}


def program_digest() -> str:
    return source_digest(*_PACKAGES)


class _Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # Left to itself a zone asks for `getattr`, which the reader does not allow. So does a
        # member of an enum in the first releases of Python 3.11, such as that of Debian 12.
        if isinstance(value, enum.Enum):
            return type(value), (value.value,)
        is_zone = type(value).__name__ == "ZoneInfo"
        return (type(value), (value.key,)) if is_zone else NotImplemented


class _Reader(pickle.Unpickler):
    """Builds only records, so that a row of the database cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _BUILDERS:
            return super().find_class(module, name)
        found = getattr(sys.modules.get(module), name, None)
        if (
            module.partition(".")[0] in _PACKAGES
            and isinstance(found, type)
            and (dataclasses.is_dataclass(found) or issubclass(found, Table | enum.Enum))
        ):
            return found
        raise pickle.UnpicklingError(f"a forecast holds no {module}.{name}")


def pack(value: object) -> bytes:
    raw = io.BytesIO()
    _Writer(raw, pickle.HIGHEST_PROTOCOL).dump(value)
    return zstandard.compress(raw.getvalue(), 1)


def unpack(packed: bytes) -> Any:
    return _Reader(io.BytesIO(zstandard.decompress(packed))).load()
