"""The samples that duty is worked out from, each series led by its context."""

from collections.abc import Sequence

import numpy as np

from wearline.store.database import Connection, to_datetime, to_seconds, value
from wearline.store.measurements import series
from wearline_analytics.life.traces import CONTEXT_SAMPLES, Trace

# Reading this much more usually brings the context along, and saves a query.
_SPARE_S = 10.0


def samples_by_hour(
    connection: Connection, sensor_ids: Sequence[int], from_s: float
) -> dict[float, int]:
    """How many samples the sensors have in each hour, from the one that holds `from_s`."""
    query = """
        SELECT time, sum(samples) FROM sensor_hour WHERE sensor_id = ANY (%s) AND time >= %s
        GROUP BY time ORDER BY time
    """
    found = connection.execute(query, (list(sensor_ids), to_datetime(from_s // 3600 * 3600)))
    return {to_seconds(hour): int(count) for hour, count in found}


def trace(connection: Connection, sensor_id: int, from_s: float, to_s: float) -> Trace:
    """Readings and trace samples in a span, and at least the context samples before it."""
    found = series(connection, sensor_id, from_s - _SPARE_S, to_s)
    if np.searchsorted(found.time_s, from_s) >= CONTEXT_SAMPLES:
        return Trace(found.time_s, found.values)
    since_s = _context_since_s(connection, sensor_id, from_s - _SPARE_S)
    earlier = sorted(_last_before(connection, sensor_id, from_s - _SPARE_S, since_s).items())
    time_s, values = np.array(earlier[-CONTEXT_SAMPLES:], dtype=float).reshape(-1, 2).T
    return Trace(np.append(time_s, found.time_s), np.append(values, found.values))


def _context_since_s(connection: Connection, sensor_id: int, time_s: float) -> float:
    """The start of an hour from which the context before a time is complete.

    TimescaleDB plans a query for each chunk in its range, so an open range would slow with age.
    """
    query = """
        SELECT min(time) FROM (
            SELECT time FROM sensor_hour WHERE sensor_id = %s AND time < %s
            ORDER BY time DESC LIMIT %s
        ) hours
    """
    hour_s = time_s // 3600 * 3600
    first = value(connection, query, (sensor_id, to_datetime(hour_s), CONTEXT_SAMPLES))
    return to_seconds(first) if first else hour_s


def _last_before(
    connection: Connection, sensor_id: int, time_s: float, since_s: float
) -> dict[float, float]:
    query = """
        (SELECT time, value, NULL::float8, NULL::int, NULL::bytea FROM reading
         WHERE sensor_id = %(sensor)s AND time >= %(since)s AND time < %(at)s
         ORDER BY time DESC LIMIT %(most)s)
        UNION ALL
        SELECT time, NULL, sample_rate_hz, skipped,
               substring(samples FROM 4 * skipped + 1 FOR 4 * (%(most)s + 2))
        FROM (
            SELECT time, sample_rate_hz, samples FROM trace
            WHERE sensor_id = %(sensor)s AND time >= %(since)s AND time < %(at)s
            ORDER BY time DESC LIMIT %(most)s
        ) t, LATERAL (
            SELECT greatest(0, least(length(samples) / 4,
                floor(extract(epoch FROM %(at)s - time) * sample_rate_hz)) - %(most)s)::int
        ) cut (skipped)
    """
    given = {"sensor": sensor_id, "at": to_datetime(time_s), "most": CONTEXT_SAMPLES}
    given["since"] = to_datetime(since_s)
    found: dict[float, float] = {}
    cursor = connection.cursor(binary=True)
    for time, reading, rate_hz, skipped, packed in cursor.execute(query, given):
        start_us = round(to_seconds(time) * 1e6)
        samples = [reading] if packed is None else np.frombuffer(packed, "<f4").tolist()
        for index, sample in enumerate(samples, start=skipped or 0):
            time_us = start_us + round(index * (1e6 / (rate_hz or 1)))
            if time_us < round(time_s * 1e6):
                found.setdefault(time_us / 1e6, sample)
    return found


def snapshot_duty(
    connection: Connection, sensor_id: int, from_s: float, to_s: float
) -> tuple[Trace, Trace]:
    """The speed and the load that each snapshot carried, NaN where it had none."""
    query = """
        (SELECT time, speed_rpm, load FROM snapshot
         WHERE sensor_id = %(sensor)s AND time >= %(since)s AND time < %(from)s
         ORDER BY time DESC LIMIT %(most)s)
        UNION ALL
        SELECT time, speed_rpm, load FROM snapshot
        WHERE sensor_id = %(sensor)s AND time >= %(from)s AND time < %(to)s
        ORDER BY time
    """
    span = {"from": to_datetime(from_s), "to": to_datetime(to_s), "most": CONTEXT_SAMPLES}
    span["since"] = to_datetime(_context_since_s(connection, sensor_id, from_s))
    found = connection.cursor(binary=True).execute(query, span | {"sensor": sensor_id})
    table = np.array([(to_seconds(time), *rest) for time, *rest in found], dtype=float)
    time_s, speeds_rpm, loads = table.reshape(-1, 3).T
    return Trace(time_s, speeds_rpm), Trace(time_s, loads)
