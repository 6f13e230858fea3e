"""The plant file: machines, their sensors, components and chains."""

from wearline.plant.kinds import Component
from wearline.plant.model import Machine, Plant, load_component, load_plant
from wearline.plant.sensors import Sensor

__all__ = ["Component", "Machine", "Plant", "Sensor", "load_component", "load_plant"]
