"""Keys of a gear."""

from typing import Literal

from pydantic import Field

from wearline.plant.kinds.base import RotatingComponent


class Gear(RotatingComponent):
    """A gear stage. `teeth` and the speed belong to the same wheel."""

    kind: Literal["gear"]
    teeth: int | None = Field(default=None, ge=3)
