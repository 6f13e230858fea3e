"""Recent messages that were timed by their arrival, so that a copy can be recognised."""

from collections.abc import Mapping, Sequence

from wearline.store.database import Connection, to_datetime, to_seconds


def find(connection: Connection, digests: Sequence[bytes]) -> dict[bytes, dict[int, float]]:
    """When each of these messages was received, by the packet identifier that it had."""
    query = "SELECT digest, packet_id, received_at FROM receipt WHERE digest = ANY (%s)"
    found: dict[bytes, dict[int, float]] = {}
    if digests:
        for digest, packet_id, received_at in connection.execute(query, (list(digests),)):
            found.setdefault(digest, {})[packet_id] = to_seconds(received_at)
    return found


def save(connection: Connection, received_s: Mapping[tuple[bytes, int], float]) -> None:
    query = """
        INSERT INTO receipt (digest, packet_id, received_at)
        SELECT digest, packet_id, to_timestamp(received_s)
        FROM unnest(%b::bytea[], %b::int[], %b::float8[]) AS new (digest, packet_id, received_s)
        ON CONFLICT (digest, packet_id) DO UPDATE SET received_at = excluded.received_at
    """
    if ordered := sorted((*key, time_s) for key, time_s in received_s.items()):
        connection.execute(query, [list(column) for column in zip(*ordered, strict=True)])


def forget(connection: Connection, before_s: float) -> None:
    query = """
        DELETE FROM receipt WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM receipt WHERE received_at < %s FOR UPDATE SKIP LOCKED
        ))
    """
    connection.execute(query, (to_datetime(before_s),))
