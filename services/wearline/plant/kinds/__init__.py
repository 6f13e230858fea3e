"""The kinds of component. A new kind is a module here and its name in `Component`."""

from typing import Annotated

from pydantic import Field

from wearline.plant.kinds.ball_screw import BallScrew
from wearline.plant.kinds.bearing import Bearing
from wearline.plant.kinds.gear import Gear
from wearline.plant.kinds.rolling_guide import RollingGuide
from wearline.plant.kinds.sliding_guide import SlidingGuide

Component = Annotated[
    BallScrew | RollingGuide | SlidingGuide | Bearing | Gear, Field(discriminator="kind")
]

__all__ = ["BallScrew", "Bearing", "Component", "Gear", "RollingGuide", "SlidingGuide"]
