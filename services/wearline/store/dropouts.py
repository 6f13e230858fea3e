"""When a vibration sensor sent no numbers, which the assessment takes as the sensor's fault."""

from collections.abc import Sequence

from wearline.store.database import Connection, to_datetime
from wearline_ingest.records import Dropout


def save(connection: Connection, dropouts: Sequence[Dropout]) -> None:
    """Stores those that are new, and has their machines judged again from then."""
    if not dropouts:
        return
    query = """
        WITH new AS (
            INSERT INTO dropout (sensor_id, time)
            SELECT s.id, to_timestamp(given.time_s)
            FROM unnest(%s::text[], %s::text[], %s::float8[]) AS given (machine, sensor, time_s)
            JOIN machine m ON m.key = given.machine
            JOIN sensor s ON s.machine_id = m.id AND s.key = given.sensor
            ON CONFLICT DO NOTHING RETURNING sensor_id, time
        )
        INSERT INTO arrival (machine_id, component_id, first_time)
        SELECT s.machine_id, r.component_id, min(new.time)
        FROM new JOIN sensor s ON s.id = new.sensor_id JOIN component_sensor r USING (sensor_id)
        GROUP BY s.machine_id, r.component_id
    """
    given = [(each.machine, each.sensor, each.time_s) for each in dropouts]
    connection.execute(query, [list(column) for column in zip(*given, strict=True)])


def between(
    connection: Connection,
    sensor_ids: list[int],
    from_s: float | None,
    to_s: float | None,
    limit: int,
) -> list[tuple[int, float]]:
    """Sensor and time, in order. One whose waveform was later sent whole no longer counts."""
    query = """
        SELECT sensor_id, extract(epoch FROM time)::float FROM dropout d
        WHERE sensor_id = ANY (%(ids)s) AND time >= coalesce(%(from)s::timestamptz, '-infinity')
          AND time < coalesce(%(to)s::timestamptz, 'infinity')
          AND (SELECT 1 FROM snapshot WHERE sensor_id = d.sensor_id AND time = d.time
                 AND time >= coalesce(%(from)s::timestamptz, '-infinity')) IS NULL
        ORDER BY time, sensor_id LIMIT %(most)s
    """
    # The bound is given twice so that TimescaleDB plans for no older chunk of snapshots.
    given = {"ids": sensor_ids, "from": to_datetime(from_s), "to": to_datetime(to_s), "most": limit}
    return connection.execute(query, given).fetchall()
