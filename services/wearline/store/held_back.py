"""Components whose newest waveform waits for another sensor's data.

The assessor asks whether that has come, and ingest need not know. So no order of their two commits
can leave a waveform waiting.
"""

import math
from datetime import datetime
from typing import NamedTuple

from wearline.store.database import Connection, to_datetime, to_seconds, value

# The newest time of the sensor `h`. It is in the queue until the machine is assessed in full.
_REACHED = """greatest(
    (SELECT max(last_time) FROM arrival
     WHERE machine_id = h.machine_id AND sensor_id = h.sensor_id),
    (SELECT last_time FROM sensor_total WHERE sensor_id = h.sensor_id)
)"""


class Awaited(NamedTuple):
    """Any sample of this sensor from this time on."""

    machine_id: int
    sensor_id: int
    time_s: float


def reached_s(connection: Connection, machine_id: int, sensor_id: int) -> float:
    """The time of a sensor's newest stored sample; minus infinity if it has none."""
    query = f"SELECT {_REACHED} FROM (VALUES (%s::int, %s::int)) h (machine_id, sensor_id)"
    newest: datetime | None = value(connection, query, (machine_id, sensor_id))
    return -math.inf if newest is None else to_seconds(newest)


def hold(connection: Connection, component_id: int, awaited: Awaited) -> None:
    query = """
        INSERT INTO held_back VALUES (%s, %s, %s, %s)
        ON CONFLICT (component_id) DO UPDATE
        SET sensor_id = excluded.sensor_id, time = excluded.time
    """
    connection.execute(query, (component_id, *awaited[:2], to_datetime(awaited.time_s)))


def due_machines(connection: Connection) -> list[str]:
    """The machines with a component that need wait no longer."""
    query = f"""
        SELECT DISTINCT m.key FROM held_back h JOIN machine m ON m.id = h.machine_id
        WHERE m.in_plant AND h.time <= {_REACHED}
    """
    return [key for (key,) in connection.execute(query)]


def release(connection: Connection, machine_id: int) -> dict[int, float | None]:
    """Ends the wait of a machine's components whose data has come.

    Gives each id with the time that was awaited, or with None if the data is from long after it.
    """
    query = f"""
        DELETE FROM held_back h WHERE machine_id = %s AND h.time <= {_REACHED}
        RETURNING component_id, CASE WHEN {_REACHED} < h.time + interval '10 min' THEN h.time END
    """
    return {each: to_seconds(time) for each, time in connection.execute(query, (machine_id,))}
