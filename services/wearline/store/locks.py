"""PostgreSQL's advisory locks: the only coordination between Wearline's processes."""

from enum import IntEnum

from wearline.store.database import Connection, value

_NAMESPACE = 0x57454100  # "WEA", to stay clear of other programs in the same database


class Lock(IntEnum):
    """Held until the transaction ends. Processes of different releases must agree on these."""

    SCHEMA = _NAMESPACE + 1
    PLANT = _NAMESPACE + 2
    MACHINE = _NAMESPACE + 3
    SEALING = _NAMESPACE + 4
    RETENTION = _NAMESPACE + 5
    JOB = _NAMESPACE + 6


def hold(connection: Connection, lock: Lock, key: int = 0) -> None:
    """Waits for a lock."""
    connection.execute("SELECT pg_advisory_xact_lock(%s::int, %s::int)", (int(lock), key))


def share(connection: Connection, lock: Lock, key: int = 0) -> None:
    """Waits until nobody holds a lock, and keeps anyone from taking it."""
    connection.execute("SELECT pg_advisory_xact_lock_shared(%s::int, %s::int)", (int(lock), key))


def try_hold(connection: Connection, lock: Lock, key: int = 0) -> bool:
    """Takes a lock if it is free."""
    query = "SELECT pg_try_advisory_xact_lock(%s::int, %s::int)"
    return bool(value(connection, query, (int(lock), key)))


def try_job(connection: Connection, name: str) -> bool:
    """Takes the lock of a job that only one process may do at a time, if it is free."""
    query = "SELECT pg_try_advisory_xact_lock(%s::int, hashtext(%s))"
    return bool(value(connection, query, (int(Lock.JOB), name)))
