"""What a calculation hands back: figures with units, tables, the governing limit and warnings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

Value = float | int | str | bool | Sequence[float] | Sequence[str] | None

# A key's ending gives its unit. Longer endings stand first, so that they win.
_UNITS = {
    "_um_per_km": "µm/km",
    "_um_per_m": "µm/m",
    "_mm_per_h": "mm/h",
    "_n_per_um": "N/µm",
    "_per_h": "per h",
    "_mm_min": "mm/min",
    "_m_s": "m/s",
    "_n_m": "N·m",
    "_mpa": "MPa",
    "_rpm": "rpm",
    "_rev": "rev",
    "_km": "km",
    "_mm": "mm",
    "_um": "µm",
    "_h": "h",
    "_k": "K",
    "_n": "N",
}


@dataclass(frozen=True)
class Figure:
    """One result: `key` names it in JSON, `label` in print. None means that it has no value."""

    key: str
    label: str
    value: Value
    unit: str | None = None

    @property
    def shown_unit(self) -> str:
        return unit_of(self.key) if self.unit is None else self.unit


@dataclass(frozen=True)
class Table:
    """Rows under the JSON key `key`. `columns` maps each row's keys to their printed headings."""

    key: str
    title: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Report:
    """`governing` says in one sentence which limit decides the design."""

    title: str
    figures: Sequence[Figure]
    governing: str | None = None
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()

    def as_json(self) -> dict[str, object]:
        """Every figure and table under its key, beside the title, units, limit and warnings."""
        result: dict[str, object] = {"title": self.title}
        result |= {figure.key: _plain(figure.value) for figure in self.figures}
        units = {figure.key: figure.shown_unit for figure in self.figures}
        for table in self.tables:
            result[table.key] = [
                dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows
            ]
            units |= {column: unit_of(column) for column in table.columns if column not in units}
        return result | {
            "units": {key: unit for key, unit in units.items() if unit},
            "governing": self.governing,
            "warnings": list(self.warnings),
        }


def unit_of(key: str) -> str:
    """The unit that a key's ending stands for.

    >>> unit_of("max_feed_mm_min"), unit_of("static_safety")
    ('mm/min', '')
    """
    return next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")


def _plain(value: object) -> object:
    """JSON has no infinity: an unlimited figure is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
