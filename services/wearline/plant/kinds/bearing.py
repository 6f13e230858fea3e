"""Keys of a rolling bearing."""

from typing import Literal

from pydantic import Field, PositiveFloat

from wearline.plant.kinds.base import RotatingComponent


class Bearing(RotatingComponent):
    """A rolling bearing whose inner ring turns."""

    kind: Literal["bearing"]
    element: Literal["ball", "roller"] = "ball"
    dynamic_rating_n: PositiveFloat | None = None
    load_factor: float = Field(default=1, ge=1)
    load_n: PositiveFloat | None = None
    rolling_elements: int | None = Field(default=None, ge=3)
    element_diameter_mm: PositiveFloat | None = None
    pitch_diameter_mm: PositiveFloat | None = None
    contact_angle_deg: float = Field(default=0, ge=0, le=90)
