"""Bounds what a Parquet file unpacks to. Arrow believes the size that each page states."""

from typing import Any

from edge.readers.content import Content
from edge.readers.sources import refuse_bomb
from model.errors import InputError

MAX_PAGE_BYTES = 128 << 20
"""For the largest page of each column together, as they are unpacked side by side."""

_HEADER_BYTES = 1 << 14
_TRUE, _FALSE, _BYTE, _BINARY, _STRUCT = 1, 2, 3, 8, 12
_WHOLE_NUMBERS = (4, 5, 6)


def check_pages(content: Content, metadata: Any) -> None:
    """Raises ValueError for a damaged page header."""
    unpacked = values = 0
    for number in range(metadata.num_row_groups):
        group, held = metadata.row_group(number), 0
        for column in map(group.column, range(group.num_columns)):
            first = column.data_page_offset
            offset = min(first, column.dictionary_page_offset or first)
            end, largest = offset + column.total_compressed_size, 0
            values += max(column.num_values, group.num_rows, 0)
            while offset < end and column.num_values:
                fields, length = _page_header(content, offset)
                size, stored = fields.get(2, -1), fields.get(3, -1)
                if min(size, stored) < 0:
                    raise ValueError("a page has no size")
                offset, largest = offset + length + stored, max(largest, size)
                # Counting each page as a kilobyte at least also bounds this walk.
                unpacked += max(size, 1024)
                refuse_bomb(content.name, unpacked, content.size)
            held += largest
        if held > MAX_PAGE_BYTES:
            raise InputError(
                f"{content.name}: its pages unpack to over {MAX_PAGE_BYTES >> 20} MB at once. "
                "Write it with smaller row groups."
            )
    # Runs of equal values take no room at all.
    refuse_bomb(content.name, values, content.size)


def _page_header(content: Content, offset: int) -> tuple[dict[int, int], int]:
    for size in (256, _HEADER_BYTES):
        try:
            return _struct(content.at(offset, size), 0, depth=0)
        except IndexError:
            continue
    raise ValueError("a page header is cut short")


def _struct(data: bytes, at: int, depth: int) -> tuple[dict[int, int], int]:
    """The whole numbers of a structure in Thrift's compact protocol, and the offset behind it."""
    fields, field = {}, 0
    while tag := data[at]:
        at, kind = at + 1, tag & 15
        if tag >> 4:
            field += tag >> 4
        else:
            field, at = _varint(data, at)
            field >>= 1
        if kind in _WHOLE_NUMBERS:
            value, at = _varint(data, at)
            fields[field] = value >> 1 ^ -(value & 1)
        elif kind == _BINARY:
            length, at = _varint(data, at)
            at += length
        elif kind == _STRUCT and depth < 4:
            _, at = _struct(data, at, depth + 1)
        elif kind in (_TRUE, _FALSE, _BYTE):
            at += kind == _BYTE
        else:
            raise ValueError("a page header has a field of an unknown kind")
    return fields, at + 1


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(10):
        value |= (data[at + place] & 127) << 7 * place
        if data[at + place] < 128:
            return value, at + place + 1
    raise ValueError("a page header has a number without an end")
