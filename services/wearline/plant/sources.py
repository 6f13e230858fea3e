"""Keys that map foreign messages to sensors."""

from wearline.documents import Table


class PlantSourceKeys(Table):
    """Keys at the top of the plant file."""
