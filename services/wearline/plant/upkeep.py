"""Keys for notifications, costs and planning."""

from pydantic import Field

from wearline.documents import Table


class Notify(Table):
    """Where alerts are sent."""

    urls: tuple[str, ...] = Field(default=(), repr=False)


class ComponentUpkeepKeys(Table):
    """Keys of every kind of component."""


class MachineUpkeepKeys(Table):
    """Keys of a machine."""


class PlantUpkeepKeys(Table):
    """Keys at the top of the plant file."""

    notify: Notify = Notify()
