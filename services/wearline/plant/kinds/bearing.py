"""Keys of a rolling bearing."""

import math
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from wearline.documents import Mistakes, mistake
from wearline.plant.kinds.base import RotatingComponent

_GEOMETRY = ("rolling_elements", "element_diameter_mm", "pitch_diameter_mm")


class Bearing(RotatingComponent):
    """A rolling bearing whose inner ring turns."""

    kind: Literal["bearing"]
    element: Literal["ball", "roller"] = "ball"
    dynamic_rating_n: PositiveFloat | None = None
    load_factor: float = Field(default=1, ge=1)
    load_n: PositiveFloat | None = None
    # Newtons on the bearing for each unit of a measured load that is not itself in newtons.
    load_n_per_unit: PositiveFloat | None = None
    rolling_elements: int | None = Field(default=None, ge=3)
    element_diameter_mm: PositiveFloat | None = None
    pitch_diameter_mm: PositiveFloat | None = None
    contact_angle_deg: float = Field(default=0, ge=0, le=90)

    @model_validator(mode="after")
    def _geometry_is_whole(self) -> Self:
        missing = [key for key in _GEOMETRY if getattr(self, key) is None]
        if 0 < len(missing) < len(_GEOMETRY):
            cause = f"is missing. Defect frequencies need all of {', '.join(_GEOMETRY)}."
            raise Mistakes(((key,), cause) for key in missing)
        count, element_mm, pitch_mm = (getattr(self, key) for key in _GEOMETRY)
        if not missing and count * element_mm > math.pi * pitch_mm:
            raise mistake(
                "element_diameter_mm",
                f"{count} elements of {element_mm:g} mm do not fit on a pitch circle of "
                f"{pitch_mm:g} mm. Count one row only. Are the diameters swapped?",
            )
        return self
