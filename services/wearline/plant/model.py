"""The plant and its machines, with the checks that span several tables."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

from pydantic import TypeAdapter, model_validator

from wearline.documents import KeyPath, Mistakes, mistake, read_toml, suggest, validate
from wearline.plant.chains import Chain
from wearline.plant.drive import MachineDriveKeys
from wearline.plant.duty import MachineDutyKeys
from wearline.plant.kinds import Component
from wearline.plant.retention import Retention
from wearline.plant.sensors import Key, Role, Sensor, named_sensors
from wearline.plant.sources import PlantSourceKeys
from wearline.plant.thermal import MachineAccuracyKeys
from wearline.plant.upkeep import MachineUpkeepKeys, PlantUpkeepKeys


class Machine(MachineAccuracyKeys, MachineDriveKeys, MachineDutyKeys, MachineUpkeepKeys):
    """A machine tool."""

    name: str | None = None
    state: Annotated[str | None, Role("state")] = None
    sensors: dict[Key, Sensor] = {}
    components: dict[Key, Component] = {}
    chains: dict[Key, Chain] = {}

    @cached_property
    def vibration_sensors(self) -> frozenset[str]:
        """Sensors whose waveforms become indicators. Those of any other sensor are traces."""
        named = {key for component in self.components.values() for key in component.vibration}
        return frozenset(
            key
            for key, sensor in self.sensors.items()
            if key in named or sensor.quantity == "acceleration"
        )


class Plant(PlantSourceKeys, PlantUpkeepKeys):
    """Everything that one installation monitors."""

    name: str | None = None
    simulated: bool = False
    retention: Retention = Retention()
    machines: dict[Key, Machine] = {}

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        if not self.machines:
            raise mistake("machines", "none is declared. `wearline init` writes a starter file.")
        found = [
            (("machines", key, *path), cause)
            for key, machine in self.machines.items()
            for path, cause in _broken_names(key, machine)
        ]
        if found:
            raise Mistakes(found)
        return self


def _broken_names(key: str, machine: Machine) -> list[tuple[KeyPath, str]]:
    found: list[tuple[KeyPath, str]] = []
    if "inspections" in machine.sensors:
        found.append((("sensors", "inspections"), "this topic carries inspections. Rename it."))
    for path, role, name in named_sensors(machine):
        sensor = machine.sensors.get(name)
        if sensor is not None and sensor.quantity in role.quantities:
            continue
        fitting = [k for k, s in machine.sensors.items() if s.quantity in role.quantities]
        if sensor is None:
            hint = suggest(name, fitting) if fitting else f"Add it to machines.{key}.sensors."
            found.append((path, f'no sensor "{name}" on {key}. {hint}'))
        else:
            wanted = " or ".join(role.quantities)
            hint = f" Sensors that fit: {', '.join(fitting)}." if fitting else ""
            found.append((path, f'"{name}" measures {sensor.quantity}, not {wanted}.{hint}'))
    for chain_key, chain in machine.chains.items():
        for index, link in enumerate(chain.links):
            if link.component is not None and link.component not in machine.components:
                hint = suggest(link.component, machine.components)
                path = ("chains", chain_key, "links", index, "component")
                found.append((path, f'no component "{link.component}" on {key}. {hint}'))
    return found


def load_plant(path: Path) -> Plant:
    """Reads and checks a plant file. Raises `InputError` with a line for each mistake."""
    return validate(Plant, read_toml(path), str(path))


def load_component(path: Path) -> Component:
    """Reads a file that holds one component's table."""
    adapter: TypeAdapter[Component] = TypeAdapter(Component)
    return validate(adapter, read_toml(path), str(path))
