"""Inspections that arrive as messages."""

from wearline.shop import Shop
from wearline.store.database import Connection
from wearline_analytics.errors import InputError
from wearline_ingest.records import Inspection


def record_inspection(connection: Connection, shop: Shop, inspection: Inspection) -> None:
    """Stores it, so that a repeat changes nothing. An `InputError` becomes a reject."""
    raise InputError("inspections cannot be taken over MQTT yet.")
