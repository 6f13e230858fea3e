"""Each machine's chance of running through the next 30 days."""

from collections.abc import Mapping

from psycopg.types.json import Jsonb

from wearline.store.database import Connection, Row, row, rows


def forecasts(connection: Connection, machine: str) -> list[Row]:
    """The state, forecast range and daily use of each fitted part."""
    query = """
        SELECT component, state, rank, p10_h, p50_h, p90_h, operating_h_per_day
        FROM display.components WHERE machine = %s ORDER BY component
    """
    return rows(connection, query, (machine,))


def save(
    connection: Connection,
    machine_id: int,
    survival: float | None,
    weakest: str | None,
    components: Mapping[str, float | None],
) -> None:
    query = """
        INSERT INTO machine_outlook AS o VALUES (%s, %s, %s, %s)
        ON CONFLICT (machine_id) DO UPDATE
        SET survival = excluded.survival, weakest_component = excluded.weakest_component,
            components = excluded.components
        WHERE o IS DISTINCT FROM excluded
    """
    connection.execute(query, (machine_id, survival, weakest, Jsonb(components)))


def of_machine(connection: Connection, machine: str) -> Row | None:
    """One row of `display.outlook`, with each component's own chance under `components`."""
    query = """
        SELECT o.*, (
            SELECT coalesce(jsonb_object_agg(component, survival_30_days), '{}')
            FROM display.component_outlook c WHERE c.machine = o.machine
        ) AS components
        FROM display.outlook o WHERE machine = %s
    """
    return row(connection, query, (machine,))
