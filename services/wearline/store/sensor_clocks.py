"""What ingest remembers of sensors' clocks, for every worker and across restarts."""

from collections.abc import Iterable, Mapping

from wearline.store.database import Connection


def hold(connection: Connection, sensor_ids: Iterable[int]) -> dict[int, bytes | None]:
    """Each sensor's state, locked until the transaction ends. The order prevents deadlocks."""
    query = """
        INSERT INTO sensor_clock (sensor_id) SELECT unnest(%s::int[])
        ON CONFLICT (sensor_id) DO UPDATE SET state = sensor_clock.state
        RETURNING sensor_id, state
    """
    ordered = sorted(set(sensor_ids))
    return dict(connection.execute(query, (ordered,)).fetchall()) if ordered else {}


def save(connection: Connection, states: Mapping[int, bytes]) -> None:
    query = """
        UPDATE sensor_clock SET state = new.state
        FROM unnest(%s::int[], %b::bytea[]) AS new (id, state) WHERE sensor_id = new.id
    """
    if states:
        connection.execute(query, (list(states), list(states.values())))
