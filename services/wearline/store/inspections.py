"""Inspections as they were entered."""

from dataclasses import asdict, dataclass
from datetime import datetime

from psycopg import errors

from wearline.store.database import Connection, Row, row, rows, value


@dataclass(frozen=True, slots=True)
class Measured:
    """One inspection. `value` and `uncertainty` are in `unit`."""

    figure: str | None
    chain: str | None
    link: str | None
    time: datetime
    value: float
    unit: str
    uncertainty: float | None
    adjusted: bool
    shims_mm: float | None
    note: str


def add(
    connection: Connection, machine_id: int, measured: Measured, author: str | None
) -> tuple[int, bool]:
    """The inspection's id, and whether it is new. One at the same time is left as it is."""
    fields = asdict(measured) | {"machine": machine_id, "author": author}
    insert = """
        INSERT INTO inspection (machine_id, figure, chain, link, time, value, unit, uncertainty,
                                adjusted, shims_mm, note, author)
        VALUES (%(machine)s, %(figure)s, %(chain)s, %(link)s, %(time)s, %(value)s, %(unit)s,
                %(uncertainty)s, %(adjusted)s, %(shims_mm)s, %(note)s, %(author)s)
        ON CONFLICT DO NOTHING RETURNING id
    """
    if (new := value(connection, insert, fields)) is not None:
        return new, True
    same = """
        SELECT id FROM inspection
        WHERE machine_id = %(machine)s AND time = %(time)s AND adjusted = %(adjusted)s
          AND (figure, chain, link)
              IS NOT DISTINCT FROM (%(figure)s::text, %(chain)s::text, %(link)s::text)
    """
    return value(connection, same, fields), False


def replace(connection: Connection, number: int, measured: Measured, author: str | None) -> bool:
    """Overwrites an inspection. False if it would take the place of another."""
    query = """
        UPDATE inspection SET figure = %(figure)s, chain = %(chain)s, link = %(link)s,
            time = %(time)s, value = %(value)s, unit = %(unit)s, uncertainty = %(uncertainty)s,
            adjusted = %(adjusted)s, shims_mm = %(shims_mm)s, note = %(note)s,
            corrected_by = %(author)s, corrected_at = now()
        WHERE id = %(id)s
    """
    try:
        with connection.transaction():
            connection.execute(query, asdict(measured) | {"id": number, "author": author})
    except errors.UniqueViolation:
        return False
    return True


def remove(connection: Connection, number: int) -> None:
    connection.execute("DELETE FROM inspection WHERE id = %s", (number,))


def one(connection: Connection, machine: str, number: int) -> Row | None:
    query = "SELECT * FROM display.inspections WHERE machine = %s AND id = %s"
    return row(connection, query, (machine, number))


def newest_first(
    connection: Connection,
    machine: str,
    limit: int,
    offset: int = 0,
    *,
    figure: str | None = None,
    chain: str | None = None,
) -> list[Row]:
    query = """
        SELECT * FROM display.inspections
        WHERE machine = %(machine)s AND (%(figure)s::text IS NULL OR figure = %(figure)s)
          AND (%(chain)s::text IS NULL OR chain = %(chain)s)
        ORDER BY time DESC, adjusted DESC, id DESC LIMIT %(limit)s OFFSET %(offset)s
    """
    filters = {"machine": machine, "figure": figure, "chain": chain}
    return rows(connection, query, filters | {"limit": limit, "offset": offset})


def recent(connection: Connection, machine_id: int, most_each: int) -> list[Measured]:
    """The newest inspections of each thing that is inspected, oldest first."""
    query = """
        SELECT figure, chain, link, time, value, unit, uncertainty, adjusted, shims_mm, note FROM (
            SELECT *, row_number() OVER (
                PARTITION BY figure, chain, link ORDER BY time DESC, adjusted DESC
            ) AS place FROM inspection WHERE machine_id = %s
        ) i WHERE place <= %s ORDER BY time, adjusted
    """
    return [Measured(*found) for found in connection.execute(query, (machine_id, most_each))]
