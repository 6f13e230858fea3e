"""The stored plan."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from wearline.store.database import Connection, Row, rows


@dataclass(frozen=True, slots=True)
class Item:
    """A row of `plan_item`."""

    component_id: int
    planned_on: date
    damage: int
    failure_probability_30d: float | None
    replace_by: date | None
    order_by: date | None
    stop_on: date | None
    shutdown: str | None
    grouped_with: list[str]
    saving: float
    planned_cost: float | None
    basis: str
    reason: str
    spare: str
    demand: list[float]


def facts(connection: Connection, machine: str) -> list[Row]:
    """A machine's rows of `display.components`, each with its unclosed alert of wear, if any."""
    query = """
        SELECT c.*, a.rule AS alert_rule, a.severity AS alert_severity, a.summary AS alert_summary,
               coalesce(a.false_alarm, false) AS false_alarm,
               (SELECT min(time) FROM alert_event
                WHERE alert_id = a.id AND severity = a.severity) AS alert_since
        FROM display.components c
        JOIN machine m ON m.key = c.machine
        LEFT JOIN alert a ON a.machine_id = m.id AND a.fault = 'wear' AND a.subject = c.component
            AND a.closed_at IS NULL
        WHERE c.machine = %s ORDER BY c.component
    """
    return rows(connection, query, (machine,))


def save(connection: Connection, machine_id: int, items: Sequence[Item]) -> None:
    """Replaces a machine's plan."""
    connection.execute("DELETE FROM plan_item WHERE machine_id = %s", (machine_id,))
    connection.cursor().executemany(
        """
        INSERT INTO plan_item VALUES (
            %(component_id)s, %(machine)s, %(planned_on)s, %(damage)s, %(failure_probability_30d)s,
            %(replace_by)s, %(order_by)s, %(stop_on)s, %(shutdown)s, %(grouped_with)s, %(saving)s,
            %(planned_cost)s, %(basis)s, %(reason)s, %(spare)s, %(demand)s
        )
        """,
        [asdict(item) | {"machine": machine_id} for item in items],
    )


def ask_for_new_plans(connection: Connection, today: date) -> None:
    """Queues the machines whose plan is from an earlier day."""
    query = """
        INSERT INTO arrival (machine_id)
        SELECT DISTINCT machine_id FROM plan_item i JOIN machine m ON m.id = i.machine_id
        WHERE planned_on <> %s AND m.in_plant
    """
    connection.execute(query, (today,))


def listed(
    connection: Connection, machine: str | None = None, limit: int | None = None, offset: int = 0
) -> list[Row]:
    """Rows of `display.plan`, the most urgent first."""
    query = """
        SELECT * FROM display.plan WHERE coalesce(machine = %s, true)
        ORDER BY priority LIMIT %s OFFSET %s
    """
    return rows(connection, query, (machine, limit, offset))


def stops(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    """Rows of `display.stops`, the nearest first."""
    query = "SELECT * FROM display.stops ORDER BY stop_on, machine LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def spares(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    """Rows of `display.spares`, by month."""
    query = "SELECT * FROM display.spares ORDER BY month, spare LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))
