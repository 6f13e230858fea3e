"""Disk a day: the measured size of a row, with its indexes, times the rows of a day."""

from psycopg import sql

from benchmarks.servers import Servers
from benchmarks.workload import READING_SENSORS, VIBRATION_SENSORS, WAVEFORM_EVERY_S
from wearline.store import timescale
from wearline.store.database import Connection, connect, value
from wearline.store.intake import RAW_WAVEFORMS_PER_HOUR

_DAY_S = 86_400
_WAVEFORMS = len(VIBRATION_SENSORS) * _DAY_S / WAVEFORM_EVERY_S


def mb_a_day(servers: Servers, machines: int) -> dict[str, float]:
    """By table, before any compression."""
    rows_a_day = {
        "reading": len(READING_SENSORS) * _DAY_S,
        "snapshot": _WAVEFORMS,
        "waveform": len(VIBRATION_SENSORS) * 24 * RAW_WAVEFORMS_PER_HOUR["hour"],
    }
    with connect(servers.database.url) as connection:
        rows_a_day["verdict"] = (
            _WAVEFORMS * _count(connection, "verdict") / _count(connection, "snapshot")
        )
        found = {
            table: machines
            * count
            * _size_bytes(connection, table)
            / _count(connection, table)
            / 1e6
            for table, count in rows_a_day.items()
        }
    return found | {"total": sum(found.values())}


def _size_bytes(connection: Connection, table: str) -> int:
    is_hypertable = table in timescale.hypertables(connection)
    size = sql.Identifier("hypertable_size" if is_hypertable else "pg_total_relation_size")
    return int(value(connection, sql.SQL("SELECT {}(%s::regclass)").format(size), (table,)))


def _count(connection: Connection, table: str) -> int:
    return int(value(connection, sql.SQL("SELECT count(*) FROM {}").format(sql.Identifier(table))))
