"""Keys for heat and the errors that it causes."""

from typing import Annotated

from wearline.documents import Table
from wearline.plant.sensors import Role


class TemperatureKeys(Table):
    """Keys of every kind of component."""

    temperature: Annotated[str | None, Role("temperature")] = None
    reference_temperature: Annotated[str | None, Role("temperature")] = None


class ScrewThermalKeys(Table):
    """Keys of a ball screw."""

    expansion_per_k: float = 12e-6


class MachineAccuracyKeys(Table):
    """Keys of a machine."""
