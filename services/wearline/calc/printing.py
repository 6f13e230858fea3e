"""A report as people read it."""

import math
from collections.abc import Iterator

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Column, Table
from rich.text import Text

from wearline.calc.report import Report, unit_of

_FIGURES = 5


def shown(value: object) -> str:
    """Five figures, with thousands apart and no exponent unless the size calls for one.

    >>> [shown(value) for value in (56231.7, 0.0034620, 4.09507e9, math.inf, None, [0.1, 2])]
    ['56,232', '0.003462', '4.0951e+09', 'unlimited', 'none', '0.1, 2']
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if math.isinf(value):
            return "unlimited"
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e8 else f"{value + 0:,.{_FIGURES}g}"
    return "none" if value is None else str(value)


def printed(report: Report) -> Iterator[RenderableType]:
    """The report's parts in order. `Text` keeps the user's own names from being read as markup."""
    yield Text(report.title, style="bold")
    figures = Table("", Column(justify="right", overflow="fold"), "", box=None, show_header=False)
    for figure in report.figures:
        value = shown(figure.value)
        unit = "" if value in ("none", "unlimited") else figure.shown_unit
        figures.add_row(Text(figure.label), Text(value), Text(unit))
    yield figures
    for table in report.tables:
        columns = [
            Column(
                Text(f"{heading} ({unit})" if (unit := unit_of(key)) else heading), overflow="fold"
            )
            for key, heading in table.columns.items()
        ]
        rows = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
        for row in table.rows:
            rows.add_row(*(Text(shown(value)) for value in row))
        yield Text(f"\n{table.title}", style="bold")
        yield rows
    yield Text()
    if report.governing:
        yield Text.assemble(("Governing: ", "bold"), report.governing)
    for warning in report.warnings:
        yield Text.assemble(("Warning: ", "bold yellow"), warning)
