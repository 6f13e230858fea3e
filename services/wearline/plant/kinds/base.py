"""What every kind of component has."""

from functools import cached_property
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from wearline.plant.condition import ConditionKeys
from wearline.plant.drive import DriveKeys
from wearline.plant.sensors import Role, named_sensors
from wearline.plant.thermal import TemperatureKeys
from wearline.plant.upkeep import ComponentUpkeepKeys


class BaseComponent(ConditionKeys, TemperatureKeys, ComponentUpkeepKeys):
    """A place on a machine where a part is fitted."""

    name: str | None = None
    # Samples further apart leave a gap. Unset, it follows from the intervals around them.
    gap_after_s: Annotated[float, Field(gt=0, le=86_400)] | None = None

    @cached_property
    def sensors(self) -> frozenset[str]:
        """Every sensor that this component names."""
        return frozenset(sensor for _, _, sensor in named_sensors(self))


class LinearComponent(BaseComponent, DriveKeys):
    """A component on a feed axis."""

    position: Annotated[str | None, Role("position")] = None
    jitter_mm: NonNegativeFloat = 0.02
    jump_speed_m_s: float = Field(default=20, gt=0, le=100)
    force: Annotated[str | None, Role("force", "current", "torque")] = None
    force_n_per_a: PositiveFloat | None = None
    force_n_per_n_m: PositiveFloat | None = None
    load_n: PositiveFloat | None = None

    def newtons_per_unit(self, quantity: str) -> float | None:
        """What turns a sensor of this quantity into force; None where nothing is stated."""
        constants = {"force": 1.0, "current": self.force_n_per_a, "torque": self.force_n_per_n_m}
        return constants.get(quantity)


class RotatingComponent(BaseComponent):
    """A component on a shaft. A waveform's own `speed_rpm` and `load` come before these."""

    speed: Annotated[str | None, Role("speed")] = None
    speed_rpm: PositiveFloat | None = None
    load: Annotated[str | None, Role("force", "torque", "current", "power", "load")] = None
