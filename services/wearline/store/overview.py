"""Machines, sensors and components as the display views give them."""

from wearline.store.database import Connection, Row, row, rows


def plant(connection: Connection) -> Row | None:
    return row(connection, "SELECT * FROM display.plant")


def machines(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    """The worst first."""
    query = "SELECT * FROM display.machines ORDER BY rank DESC, machine LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def machine(connection: Connection, key: str) -> Row | None:
    return row(connection, "SELECT * FROM display.machines WHERE machine = %s", (key,))


def sensors(connection: Connection, machine: str) -> list[Row]:
    query = "SELECT * FROM display.sensors WHERE machine = %s ORDER BY sensor_id"
    return rows(connection, query, (machine,))


def sensor(connection: Connection, sensor_id: int) -> Row | None:
    return row(connection, "SELECT * FROM display.sensors WHERE sensor_id = %s", (sensor_id,))


def components(connection: Connection, machine: str) -> list[Row]:
    query = "SELECT * FROM display.components WHERE machine = %s ORDER BY component_id"
    return rows(connection, query, (machine,))


def component(connection: Connection, component_id: int) -> Row | None:
    query = "SELECT * FROM display.components WHERE component_id = %s"
    return row(connection, query, (component_id,))
