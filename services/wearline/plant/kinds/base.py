"""What every kind of component has."""

from functools import cached_property
from typing import Annotated

from pydantic import PositiveFloat

from wearline.plant.condition import ConditionKeys
from wearline.plant.sensors import Role, named_sensors
from wearline.plant.thermal import TemperatureKeys
from wearline.plant.upkeep import ComponentUpkeepKeys


class BaseComponent(ConditionKeys, TemperatureKeys, ComponentUpkeepKeys):
    """A place on a machine where a part is fitted."""

    name: str | None = None

    @cached_property
    def sensors(self) -> frozenset[str]:
        """Every sensor that this component names."""
        return frozenset(sensor for _, _, sensor in named_sensors(self))


class LinearComponent(BaseComponent):
    """A component on a feed axis."""

    position: Annotated[str | None, Role("position")] = None
    force: Annotated[str | None, Role("force")] = None
    load_n: PositiveFloat | None = None


class RotatingComponent(BaseComponent):
    """A component on a shaft. A waveform's own `speed_rpm` and `load` come before these."""

    speed: Annotated[str | None, Role("speed")] = None
    speed_rpm: PositiveFloat | None = None
    load: Annotated[str | None, Role("force", "torque", "current", "power", "load")] = None
