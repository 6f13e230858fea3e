"""Keys of a rolling guide."""

from typing import Literal

from pydantic import Field, PositiveFloat

from wearline.plant.kinds.base import LinearComponent


class RollingGuide(LinearComponent):
    """A rail and its most loaded carriage."""

    kind: Literal["rolling_guide"]
    element: Literal["ball", "roller"] = "ball"
    dynamic_rating_n: PositiveFloat | None = None
    rating_basis_km: Literal[50, 100] | None = None
    load_factor: float = Field(default=1, ge=1)
