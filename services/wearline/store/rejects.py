"""Messages that could not be used, with their reasons. The table is bounded."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from wearline.store import dropouts
from wearline.store.database import Connection, Row, rows
from wearline.store.locks import try_job
from wearline_ingest.records import Reject

MOST_ROWS = 10_000
MOST_ROWS_PER_TOPIC = 50
_PAYLOAD_BYTES = 2048


def save(connection: Connection, rejects: Sequence[Reject]) -> None:
    if not rejects:
        return
    counts = Counter((each.topic, each.reason) for each in rejects)
    newest = {(each.topic, each.reason): each for each in rejects}
    found = [
        (
            hashlib.sha256(repr(key).encode()).digest()[:16],
            _storable(each.topic),
            _storable(each.reason),
            each.unknown,
            counts[key],
            _excerpt(each.payload),
        )
        for key, each in newest.items()
    ]
    # First, because every writer updates this row: behind it, no two can deadlock on the others.
    hourly = """
        INSERT INTO reject_hour AS h (time, count) VALUES (date_trunc('hour', now()), %s)
        ON CONFLICT (time) DO UPDATE SET count = h.count + excluded.count
    """
    connection.execute(hourly, (len(rejects),))
    query = """
        INSERT INTO reject AS r (digest, topic, reason, unknown, count, payload)
        SELECT * FROM unnest(%s::bytea[], %s::text[], %s::text[], %s::bool[], %s::int[], %s::text[])
        ON CONFLICT (digest) DO UPDATE
        SET count = r.count + excluded.count, last_at = now(), payload = excluded.payload
    """
    connection.execute(query, [list(column) for column in zip(*found, strict=True)])
    dropouts.save(connection, [lost for each in rejects for lost in each.dropouts])


def trim(connection: Connection) -> None:
    """Drops the oldest rows: of each topic first, so that one noisy sensor hides no other."""
    query = """
        DELETE FROM reject WHERE digest IN (
            SELECT digest FROM reject WHERE digest NOT IN (
                SELECT digest FROM (
                    SELECT digest, last_at,
                           row_number() OVER (PARTITION BY topic ORDER BY last_at DESC) AS place
                    FROM reject
                ) ranked WHERE place <= %s ORDER BY last_at DESC LIMIT %s
            ) FOR UPDATE SKIP LOCKED
        )
    """
    if try_job(connection, "trim rejects"):
        connection.execute(query, (MOST_ROWS_PER_TOPIC, MOST_ROWS))


def newest(connection: Connection, limit: int, offset: int = 0) -> list[Row]:
    query = "SELECT * FROM display.rejects ORDER BY time DESC, topic, reason LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def unknown_topics(connection: Connection, limit: int, offset: int = 0) -> list[Row]:
    query = "SELECT * FROM display.unknown_topics ORDER BY time DESC, topic LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def _storable(text: str) -> str:
    return text[:1000].encode(errors="replace").decode().replace("\0", "\ufffd")


def _excerpt(payload: bytes) -> str:
    # A character that the cut splits must not make text look binary.
    text = payload[:_PAYLOAD_BYTES].decode(errors="replace")
    is_text = "\ufffd" not in text[:-1] and "".join(text.split()).isprintable()
    return text if is_text else payload[:256].hex(" ")
