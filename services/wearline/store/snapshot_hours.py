"""The hourly rollup of vibration indicators."""

from collections.abc import Collection

from wearline.store.database import Connection, to_datetime


def keep_newest(connection: Connection, newest_s: Collection[tuple[int, float]]) -> None:
    """Lets the snapshot at each (sensor id, time) stand for its hour, unless a later one does.

    At most one pair may fall in each hour of a sensor.
    """
    # The constant bounds let TimescaleDB leave out all other chunks when it plans.
    query = """
        INSERT INTO snapshot_hour AS h
        SELECT date_trunc('hour', w.time), w.time, sample_rate_hz, speed_rpm, load, rms, peak,
               crest_factor, kurtosis, velocity_rms_mm_s, w.sensor_id,
               level_std, level_energy_share, level_kurtosis
        FROM unnest(%s::int[], %s::timestamptz[]) AS given (sensor_id, time),
        LATERAL (
            SELECT * FROM snapshot
            WHERE sensor_id = given.sensor_id AND time BETWEEN %s AND %s
              AND time BETWEEN date_trunc('hour', given.time) AND given.time
            ORDER BY time DESC LIMIT 1
        ) w
        ON CONFLICT (sensor_id, time) DO UPDATE
        SET (taken_at, sample_rate_hz, speed_rpm, load, rms, peak, crest_factor, kurtosis,
             velocity_rms_mm_s, level_std, level_energy_share, level_kurtosis)
          = (excluded.taken_at, excluded.sample_rate_hz, excluded.speed_rpm, excluded.load,
             excluded.rms, excluded.peak, excluded.crest_factor, excluded.kurtosis,
             excluded.velocity_rms_mm_s, excluded.level_std, excluded.level_energy_share,
             excluded.level_kurtosis)
        WHERE excluded.taken_at > h.taken_at
    """
    times = [to_datetime(time_s) for _, time_s in newest_s]
    since = min(times).replace(minute=0, second=0, microsecond=0)
    given = [sensor_id for sensor_id, _ in newest_s], times, since, max(times)
    connection.execute(query, given, prepare=False)
