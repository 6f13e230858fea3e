"""MATLAB files: up to version 7 through SciPy, and 7.3 through h5py."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits
from wearline_ingest.files.failures import reading
from wearline_ingest.files.formats.arrays import from_arrays
from wearline_ingest.files.signals import Signals, Source

_COMPRESSED = 15
_MAX_EXPANDED_BYTES = 8 * limits.MAX_SAMPLES
_NOT_NUMBERS = (b"char", b"logical", b"string", b"datetime", b"table", b"timetable")


def read(source: Source) -> Signals:
    with reading(source.name, "a MAT file", "mat"), source.path.open("rb") as stream:
        header = stream.read(128)
        if header.startswith((b"MATLAB 7.3", b"\x89HDF")):
            arrays = _read_hdf5(source)
        else:
            from scipy import io

            if header.startswith(b"MATLAB"):
                _check_expansion(stream, "<" if header.endswith(b"IM") else ">", source.name)
            stream.seek(0)
            shapes = [shape for _, shape, _ in io.whosmat(stream)]
            limits.check_samples(sum(map(math.prod, shapes)), source.name)
            stream.seek(0)
            variables = io.loadmat(stream, simplify_cells=True)
            arrays = dict(_leaves("", variables, source, 0))
    if not any(array.size > 1 and array.dtype.kind in "iufc" for array in arrays.values()):
        raise InputError(
            f"{source.name}: holds no numeric array. MATLAB tables and objects cannot be read: "
            "save their columns as plain arrays."
        )
    return from_arrays(arrays, source)


def _check_expansion(stream: IO[bytes], order: str, name: str) -> None:
    """Each compressed variable states its full size in its first eight bytes."""
    total_bytes = 0
    while len(tag := stream.read(8)) == 8:
        kind, size_bytes = struct.unpack(order + "II", tag)
        end = stream.tell() + size_bytes
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(stream.read(min(size_bytes, 4096)), 8)
            size_bytes = struct.unpack(order + "II", inner)[1]
        total_bytes += size_bytes
        limits.check_bytes(total_bytes, name, _MAX_EXPANDED_BYTES, "expands to")
        stream.seek(end)


def _check_depth(depth: int, source: Source) -> None:
    if depth > limits.MAX_NESTING:
        raise InputError(
            f"{source.name}: is nested deeper than {limits.MAX_NESTING} levels. "
            "Save the signals as plain arrays."
        )


def _leaves(key: str, value: Any, source: Source, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    _check_depth(depth, source)
    if isinstance(value, dict):
        for name, inner in value.items():
            if not name.startswith("__"):
                yield from _leaves(f"{key}.{name}".lstrip("."), inner, source, depth + 1)
    elif isinstance(value, list) or (type(value) is np.ndarray and value.dtype == object):
        for number, inner in enumerate(value, 1):
            yield from _leaves(f"{key} {number}", inner, source, depth + 1)
    elif type(value) is np.ndarray or isinstance(value, int | float):
        yield key, np.asarray(value)


def _read_hdf5(source: Source) -> dict[str, NDArray[Any]]:
    import h5py

    datasets: dict[str, Any] = {}

    def collect(path: str, item: Any) -> None:
        _check_depth(path.count("/"), source)
        if not isinstance(item, h5py.Dataset) or path.startswith("#") or not item.size:
            return
        # Such a data set names other files, which an upload must never make us open.
        if item.external or item.is_virtual:
            raise InputError(f"{source.name}: {path} points to another file. Save it whole.")
        marks = item.attrs
        plain = "MATLAB_empty" not in marks and "MATLAB_object_decode" not in marks
        if item.dtype.kind in "iuf" and plain and marks.get("MATLAB_class") not in _NOT_NUMBERS:
            datasets[path.replace("/", ".")] = item

    with h5py.File(source.path, "r") as file:
        file.visititems(collect)
        limits.check_samples(sum(item.size for item in datasets.values()), source.name)
        return {key: np.asarray(item[()]) for key, item in datasets.items()}
