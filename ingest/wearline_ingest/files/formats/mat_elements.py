"""Checks the elements of a version 5 to 7 MAT file before SciPy reads it.

SciPy trusts each element's type code and size, and one wrong byte there can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits

MAX_EXPANDED_BYTES = 8 * limits.MAX_SAMPLES
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_CHARACTERS, _SPARSE, _LAST_NUMERIC, _OPAQUE = 4, 5, 15, 17
_COMPLEX_FLAG = 0x800


def check_depth(depth: int, name: str) -> None:
    if depth > limits.MAX_NESTING:
        raise InputError(
            f"{name}: is nested deeper than {limits.MAX_NESTING} levels. "
            "Save the signals as plain arrays."
        )


def check_elements(content: bytes, name: str) -> None:
    """Raises `InputError` past a limit, and `ValueError` for damage."""
    order = "<" if content[126:_HEADER_BYTES] == b"IM" else ">"
    total_bytes = 0
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order, padded=False):
        size_bytes = len(body)
        if kind == _COMPRESSED:
            # The first eight bytes state the full size.
            tag = zlib.decompressobj().decompress(body[:4096], 8)
            kind, size_bytes = struct.unpack(order + "II", tag)
            limits.check_bytes(total_bytes + size_bytes, name, MAX_EXPANDED_BYTES, "expands to")
            body = memoryview(zlib.decompressobj().decompress(body, 8 + size_bytes))[8:]
        total_bytes += size_bytes
        limits.check_bytes(total_bytes, name, MAX_EXPANDED_BYTES)
        if kind != _MATRIX:
            raise ValueError("a variable is no array")
        _check_matrix(body, order, name, 0)


def _elements(
    data: memoryview, order: str, padded: bool = True
) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size_bytes = struct.unpack_from(order + "II", data, at)
        if kind >> 16:
            # Up to four bytes of data share the eight with their tag.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size_bytes > len(data):
            raise ValueError("an element runs past its end")
        yield kind, data[at + 8 : at + 8 + size_bytes]
        at += 8 + size_bytes + (-size_bytes % 8 if padded else 0)


def _check_matrix(body: memoryview, order: str, name: str, depth: int) -> None:
    check_depth(depth, name)
    if not body:
        return
    parts = list(_elements(body, order))
    (flags, _) = struct.unpack(order + "II", parts[0][1])
    array_class = flags & 0xFF
    if array_class != _OPAQUE:
        shape = [size for (size,) in struct.iter_unpack(order + "i", parts[1][1])]
        if not shape or min(shape) < 0:
            raise ValueError("an array has no valid shape")
        limits.check_samples(math.prod(shape), name)
    holds_data = _CHARACTERS <= array_class <= _LAST_NUMERIC
    needed = (6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
    if holds_data and len(parts) < needed:
        raise ValueError("an array lacks its data")
    for kind, inner in parts:
        if kind == _MATRIX and not holds_data:
            _check_matrix(inner, order, name, depth + 1)
        elif kind not in _DATA_TYPES:
            raise ValueError(f"{kind} is no type of data")
