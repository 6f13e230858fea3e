"""Whole tables out of the store and into it, in the text form of PostgreSQL's COPY.

Only rows travel. The migrations make the tables, so the same rows fit plain PostgreSQL and
TimescaleDB, of any version.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from psycopg import sql
from psycopg.abc import Buffer

from wearline.store.database import Connection, value
from wearline.store.locks import Lock, share

_EXACT_TEXT = """
    SET LOCAL DateStyle = 'ISO'; SET LOCAL IntervalStyle = 'postgres';
    SET LOCAL extra_float_digits = 3; SET LOCAL client_encoding = 'UTF8';
    SET LOCAL statement_timeout = 0
"""


def columns(connection: Connection) -> dict[str, list[str]]:
    """Each table that holds data, with the columns that are not computed."""
    query = """
        SELECT relname::text, array_agg(attname::text ORDER BY attnum)
        FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid
        WHERE relnamespace = to_regnamespace('wearline') AND relkind = 'r'
          AND relname <> 'migration' AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        GROUP BY relname ORDER BY relname
    """
    return dict(connection.execute(query).fetchall())


def _names(names: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


@contextmanager
def one_moment(connection: Connection) -> Iterator[None]:
    """Everything read in the block is from one moment, while the service goes on writing."""
    tables = columns(connection)
    connection.commit()
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.execute(_EXACT_TEXT)
        # Before the first query fixes the moment: a chunk that is compressed or dropped after it
        # would look empty.
        connection.execute(sql.SQL("LOCK {} IN ACCESS SHARE MODE").format(_names(tables)))
        share(connection, Lock.SCHEMA)
        yield


def read(connection: Connection, table: str, names: Sequence[str]) -> Iterator[Buffer]:
    """A table's rows, one line each."""
    # COPY of a hypertable itself gives no rows: they lie in its chunks.
    query = sql.SQL("COPY (SELECT {} FROM {}) TO STDOUT")
    with connection.cursor().copy(query.format(_names(names), sql.Identifier(table))) as copy:
        yield from copy


def counters(connection: Connection) -> dict[str, int]:
    """The last number that each sequence gave out."""
    query = """
        SELECT sequencename::text, last_value FROM pg_sequences
        WHERE schemaname = 'wearline' AND last_value IS NOT NULL
    """
    return dict(connection.execute(query).fetchall())


@contextmanager
def loading(connection: Connection) -> Iterator[None]:
    """Lets new tables be filled in any order. Their references are checked at the end."""
    query = """
        SELECT relname::text, conname::text, pg_get_constraintdef(k.oid)
        FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
        WHERE contype = 'f' AND relnamespace = 'wearline'::regnamespace
    """
    connection.execute(_EXACT_TEXT)
    keys = [
        (sql.Identifier(table), sql.Identifier(name), sql.SQL(definition))
        for table, name, definition in connection.execute(query)
    ]
    for table, name, _ in keys:
        connection.execute(sql.SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(table, name))
    # A migration may have put a first row in.
    connection.execute(sql.SQL("TRUNCATE {}").format(_names(columns(connection))))
    yield
    for key in keys:
        connection.execute(sql.SQL("ALTER TABLE {} ADD CONSTRAINT {} {}").format(*key))


def write(connection: Connection, table: str, names: Sequence[str], blocks: Iterable[bytes]) -> int:
    """Loads what `read` gave, cut anywhere, and returns the number of rows."""
    cursor, target = connection.cursor(), sql.Identifier(table)
    with cursor.copy(sql.SQL("COPY {} ({}) FROM STDIN").format(target, _names(names))) as copy:
        for block in blocks:
            copy.write(block)
    connection.execute(sql.SQL("ANALYZE {}").format(target))
    return cursor.rowcount


def set_counters(connection: Connection, last_values: Mapping[str, int]) -> None:
    for name, last in last_values.items():
        value(connection, "SELECT setval(format('wearline.%%I', %s::text), %s)", (name, last))
