"""Keys of a ball screw."""

from typing import Literal

from pydantic import Field, PositiveFloat

from wearline.plant.kinds.base import LinearComponent
from wearline.plant.thermal import ScrewThermalKeys


class BallScrew(LinearComponent, ScrewThermalKeys):
    """A screw and its nut."""

    kind: Literal["ball_screw"]
    dynamic_rating_n: PositiveFloat | None = None
    load_factor: float = Field(default=1, ge=1)
    lead_mm: PositiveFloat
    length_mm: PositiveFloat | None = None
    mounting: (
        Literal["fixed-fixed", "fixed-supported", "supported-supported", "fixed-free"] | None
    ) = None
    nominal_diameter_mm: PositiveFloat | None = None
    root_diameter_mm: PositiveFloat | None = None
    ball_diameter_mm: PositiveFloat | None = None
    contact_angle_deg: float = Field(default=45, ge=0, le=90)
