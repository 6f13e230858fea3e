"""Machines, sensors and components as the display views give them."""

from wearline.store.database import Connection, Row, row, rows

_MACHINES = """
    SELECT m.*, (SELECT severity FROM display.alerts a WHERE a.machine = m.machine AND active
                 ORDER BY rank DESC LIMIT 1) AS alert_severity
    FROM display.machines m
"""


def plant(connection: Connection) -> Row | None:
    return row(connection, "SELECT * FROM display.plant")


def machines(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    """The worst first."""
    query = f"""
        SELECT * FROM ({_MACHINES}) m
        ORDER BY array_position(ARRAY['watch', 'warning', 'alarm'], alert_severity) DESC NULLS LAST,
                 rank DESC, machine
        LIMIT %s OFFSET %s
    """
    return rows(connection, query, (limit, offset))


def machine(connection: Connection, key: str) -> Row | None:
    return row(connection, f"{_MACHINES} WHERE machine = %s", (key,))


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
