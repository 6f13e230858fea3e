"""Keys that say how a component's condition is judged."""

from typing import Annotated

from pydantic import Field

from wearline.documents import Table
from wearline.plant.sensors import Role


class ConditionKeys(Table):
    """Keys of every kind of component."""

    vibration: Annotated[tuple[str, ...], Role("acceleration", "velocity", "displacement")] = ()
    baseline_snapshots: int = Field(default=20, ge=5, le=1000)
