"""Dimensional chains of a machine."""

from typing import Literal

from pydantic import Field

from wearline.documents import Table


class Link(Table):
    """One dimension of a chain. A link that names a component follows its heat and wear."""

    name: str
    ratio: float = 1
    nominal_mm: float = 0
    lower_mm: float
    upper_mm: float
    distribution: Literal["normal", "uniform"] = "normal"
    component: str | None = None


class Chain(Table):
    """A closing dimension, its limits, and the links that add up to it."""

    name: str | None = None
    min_mm: float
    max_mm: float
    links: tuple[Link, ...] = Field(min_length=1)
