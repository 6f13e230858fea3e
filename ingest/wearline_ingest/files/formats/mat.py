"""MATLAB files: up to version 7 through SciPy, and 7.3 through h5py."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits
from wearline_ingest.files.failures import reading
from wearline_ingest.files.formats.arrays import from_arrays
from wearline_ingest.files.formats.mat_elements import check_depth, check_elements
from wearline_ingest.files.signals import Signals, Source

_NOT_NUMBERS = (b"char", b"logical", b"string", b"datetime", b"table", b"timetable")


def read(source: Source) -> Signals:
    with reading(source.name, "a MAT file", "mat"), source.path.open("rb") as stream:
        header = stream.read(516)
        if b"\x89HDF" in (header[:4], header[512:]):
            arrays = _read_hdf5(source)
        else:
            from scipy import io

            if header.startswith(b"MATLAB"):
                check_elements(source.path.read_bytes(), source.name)
            stream.seek(0)
            shapes = [shape for _, shape, _ in io.whosmat(stream)]
            limits.check_samples(sum(map(math.prod, shapes)), source.name)
            stream.seek(0)
            variables = io.loadmat(stream, simplify_cells=True)
            arrays = dict(_leaves("", variables))
    if not any(array.size > 1 and array.dtype.kind in "iufc" for array in arrays.values()):
        raise InputError(
            f"{source.name}: holds no numeric array. MATLAB tables and objects cannot be read: "
            "save their columns as plain arrays."
        )
    return from_arrays(arrays, source)


def _leaves(key: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            if not name.startswith("__"):
                yield from _leaves(f"{key}.{name}".lstrip("."), inner)
    elif isinstance(value, list) or (type(value) is np.ndarray and value.dtype == object):
        for number, inner in enumerate(value, 1):
            yield from _leaves(f"{key} {number}", inner)
    elif type(value) is np.ndarray or isinstance(value, int | float):
        yield key, np.asarray(value)


def _read_hdf5(source: Source) -> dict[str, NDArray[Any]]:
    import h5py

    datasets: dict[str, Any] = {}

    def collect(path: str, item: Any) -> None:
        check_depth(path.count("/"), source.name)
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
