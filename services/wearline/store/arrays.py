"""NumPy columns as query parameters, without the cost of adapting each number in Python."""

from dataclasses import dataclass

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg.adapt import Dumper
from psycopg.pq import Format

_ELEMENT_OIDS = {"bool": 16, "int32": 23, "int64": 20, "float32": 700, "float64": 701}


@dataclass(frozen=True, slots=True)
class BinaryArray:
    """Pass it as `%b::type[]`, with the type that the column had."""

    data: bytes


def as_array(column: NDArray[np.generic]) -> BinaryArray:
    """A column in PostgreSQL's binary format: a header, then each cell after its length."""
    cells = np.empty(len(column), [("length", ">i4"), ("cell", column.dtype.newbyteorder(">"))])
    cells["length"], cells["cell"] = column.dtype.itemsize, column
    header = np.array([1, 0, _ELEMENT_OIDS[column.dtype.name], len(column), 1], ">i4")
    return BinaryArray(header.tobytes() + cells.tobytes())


class _AsItIs(Dumper):
    format = Format.BINARY

    def dump(self, obj: BinaryArray) -> bytes:
        return obj.data


psycopg.adapters.register_dumper(BinaryArray, _AsItIs)
