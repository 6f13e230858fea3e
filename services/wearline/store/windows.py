"""Maintenance windows: spans in which alerts are recorded but nobody is notified."""

from datetime import datetime

from wearline.store.database import Connection, Row, rows, value


def add(
    connection: Connection,
    machine_id: int | None,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    author: str | None,
) -> Row:
    query = """
        INSERT INTO maintenance_window (machine_id, starts_at, ends_at, reason, author)
        VALUES (%s, %s, %s, %s, %s) RETURNING id
    """
    window_id = value(connection, query, (machine_id, starts_at, ends_at, reason, author))
    shown = "SELECT * FROM display.maintenance_windows WHERE id = %s"
    return rows(connection, shown, (window_id,))[0]


def end(connection: Connection, window_id: int) -> bool:
    """Ends a running window now, or removes one that has not begun. False if there is none."""
    ahead = "DELETE FROM maintenance_window WHERE id = %s AND starts_at >= now()"
    begun = "UPDATE maintenance_window SET ends_at = least(ends_at, now()) WHERE id = %s"
    return any(connection.execute(query, (window_id,)).rowcount for query in (ahead, begun))


def listed(connection: Connection, limit: int = 100, offset: int = 0) -> list[Row]:
    """Rows of `display.maintenance_windows`, the last to end first."""
    query = """
        SELECT * FROM display.maintenance_windows ORDER BY ends_at DESC, id LIMIT %s OFFSET %s
    """
    return rows(connection, query, (limit, offset))
