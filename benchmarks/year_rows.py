"""Makes a year of a shop's rows from the few that the service itself has written.

Each sensor's, part's and chain's newest row is repeated into the past, in order of time. So the
rows have their real sizes, and lie as scattered among the other machines' as a year would put them.
"""

from datetime import timedelta

from psycopg import sql

from benchmarks.workload import WAVEFORM_EVERY_S
from wearline.store.database import Connection

# Over a longer range, the dashboards read only the hourly tables.
DETAIL = timedelta(hours=6)

_HOURLY = {
    "sensor_hour": "sensor_id",
    "snapshot_hour": "sensor_id",
    "verdict_hour": "part_id",
    "forecast_hour": "part_id",
    "duty": "component_id",
    "chain_hour": "chain_id",
}
_DETAILED = {
    "reading": ("sensor_id", timedelta(seconds=1)),
    "snapshot": ("sensor_id", timedelta(seconds=WAVEFORM_EVERY_S)),
    "verdict": ("part_id", timedelta(seconds=WAVEFORM_EVERY_S)),
}
# Each machine has had an alert, and an entry in its log, every week.
_WEEKLY = """
    WITH weeks AS (
        SELECT m.id, time FROM machine m,
            generate_series(now() - %s::interval, now() - interval '1 day', '7 days') AS time
    ), logged AS (
        INSERT INTO log_entry (machine_id, time, kind, note)
        SELECT id, time, 'lubrication', '' FROM weeks
    ), raised AS (
        INSERT INTO alert (machine_id, fault, subject, component, rule, severity, peak_severity,
                           summary, evidence, causes, actions, since, opened_at, seen_at,
                           closed_at, live, false_alarm)
        SELECT w.id, fault, subject, component, rule, severity, peak_severity, summary, evidence,
               causes, actions, time, time, time, time + interval '9 h', true, false
        FROM weeks w, (SELECT * FROM alert WHERE rule = 'damage' LIMIT 1) a ORDER BY time
        RETURNING id, severity, opened_at, closed_at
    )
    INSERT INTO alert_event (alert_id, time, event, severity, note)
    SELECT id, time, event, severity, '' FROM raised,
        LATERAL (VALUES (opened_at, 'opened'), (closed_at, 'cleared')) e (time, event)
"""


def fill(connection: Connection, length: timedelta, detail: timedelta) -> None:
    """For a database on which no service runs."""
    # Checking a foreign key row by row would take most of the time.
    connection.execute("SET session_replication_role = replica; SET maintenance_work_mem = '512MB'")
    # Only a day's first row holds this sum.
    connection.execute("UPDATE duty SET carried = NULL")
    for table, key in _HOURLY.items():
        _repeat(connection, table, key, timedelta(hours=1), length)
    for table, (key, step) in _DETAILED.items():
        _repeat(connection, table, key, step, detail)
    connection.execute(_WEEKLY, (length,))
    connection.execute("UPDATE sensor_total SET first_time = now() - %s", (length,))
    connection.execute("VACUUM ANALYZE")
    connection.execute("CHECKPOINT")


def hourly_rows(connection: Connection) -> dict[str, float]:
    """How many there are, by the planner's estimate, and their size."""
    query = """
        SELECT sum(reltuples), sum(pg_total_relation_size(oid)) / 1e9 FROM pg_class
        WHERE oid = ANY (%s::regclass[])
    """
    [(count, size_gb)] = connection.execute(query, (list(_HOURLY),))
    return {"count": int(count), "gb": float(size_gb)}


def _repeat(
    connection: Connection, table: str, key: str, step: timedelta, length: timedelta
) -> None:
    columns = connection.execute(
        """
        SELECT attname, atttypid = 'timestamptz'::regtype FROM pg_attribute
        WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum
        """,
        (table,),
    )
    shifted = [
        sql.SQL("{} - back" if is_time else "{}").format(sql.Identifier(name))
        for name, is_time in columns
    ]
    # Building the index afterwards is several times as fast as keeping it up.
    script = sql.SQL(
        """
        CREATE TEMPORARY TABLE newest ON COMMIT DROP AS
        SELECT DISTINCT ON ({key}) *, min(time) OVER (PARTITION BY {key}) AS oldest
        FROM {table} ORDER BY {key}, time DESC;
        ALTER TABLE {table} DROP CONSTRAINT {index};
        INSERT INTO {table} SELECT {shifted}
        FROM (SELECT n * {step} AS back FROM generate_series({count}, 1, -1) n OFFSET 0) steps,
            LATERAL (SELECT * FROM newest WHERE time - back < oldest OFFSET 0) kept;
        ALTER TABLE {table} ADD PRIMARY KEY ({key}, time)
        """
    ).format(
        table=sql.Identifier(table),
        index=sql.Identifier(f"{table}_pkey"),
        key=sql.Identifier(key),
        shifted=sql.SQL(", ").join(shifted),
        step=step,
        count=length // step,
    )
    with connection.transaction():
        connection.execute(script)
