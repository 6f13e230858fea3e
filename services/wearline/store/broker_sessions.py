"""Which process serves which of the broker's sessions.

A claim is an advisory lock of one connection, so it ends the moment its process does.
"""

from collections.abc import Iterable

from wearline.store.database import Connection, value
from wearline.store.locks import Lock


def prepare_for_claims(connection: Connection) -> None:
    """Has the server notice within a minute, not two hours, that a claimant's host is gone."""
    connection.execute(
        "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5;"
        " SET tcp_keepalives_count = 4"
    )


def installation_id(connection: Connection) -> str:
    return str(value(connection, "SELECT id FROM installation"))


def sessions(connection: Connection) -> dict[str, list[str]]:
    """Each session's name, and the filters that it may hold."""
    return dict(connection.execute("SELECT name, filters FROM broker_session").fetchall())


def note_filters(connection: Connection, name: str, filters: Iterable[str]) -> None:
    query = """
        INSERT INTO broker_session (name, filters) VALUES (%s, %s)
        ON CONFLICT (name) DO UPDATE SET filters = excluded.filters
    """
    connection.execute(query, (name, sorted(filters)))


def forget(connection: Connection, name: str) -> None:
    connection.execute("DELETE FROM broker_session WHERE name = %s", (name,))


def claim(connection: Connection, name: str) -> bool:
    query = "SELECT pg_try_advisory_lock(%s::int, hashtext(%s))"
    return bool(value(connection, query, (int(Lock.JOB), f"broker session {name}")))


def release(connection: Connection, name: str) -> None:
    query = "SELECT pg_advisory_unlock(%s::int, hashtext(%s))"
    connection.execute(query, (int(Lock.JOB), f"broker session {name}"))


def release_all(connection: Connection) -> None:
    connection.execute("SELECT pg_advisory_unlock_all()")
