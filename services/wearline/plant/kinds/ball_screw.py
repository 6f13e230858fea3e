"""Keys of a ball screw."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from wearline.documents import mistake
from wearline.plant.kinds.base import LinearComponent
from wearline.plant.thermal import ScrewThermalKeys
from wearline_analytics.accuracy.thermal import Mounting


class BallScrew(LinearComponent, ScrewThermalKeys):
    """A screw and its nut."""

    kind: Literal["ball_screw"]
    dynamic_rating_n: PositiveFloat | None = None
    load_factor: float = Field(default=1, ge=1)
    preload_n: NonNegativeFloat = 0
    static_rating_n: PositiveFloat | None = None
    static_safety_factor: float = Field(default=1.5, ge=1)
    lead_mm: PositiveFloat
    length_mm: PositiveFloat | None = None
    # The longest unsupported stretch, for buckling and whirling. Unset, it is length_mm.
    free_length_mm: PositiveFloat | None = None
    mounting: Mounting | None = None
    nominal_diameter_mm: PositiveFloat | None = None
    root_diameter_mm: PositiveFloat | None = None
    dn_limit: PositiveFloat | None = None
    ball_diameter_mm: PositiveFloat | None = None
    contact_angle_deg: float = Field(default=45, ge=0, le=90)

    @model_validator(mode="after")
    def _diameters_fit(self) -> Self:
        if self.nominal_diameter_mm is None:
            if self.dn_limit is not None:
                raise mistake("nominal_diameter_mm", "is missing, and dn_limit needs it. Add it.")
            return self
        for key in ("root_diameter_mm", "ball_diameter_mm"):
            if (getattr(self, key) or 0) >= self.nominal_diameter_mm:
                raise mistake(key, "must be less than nominal_diameter_mm. Are they swapped?")
        return self
