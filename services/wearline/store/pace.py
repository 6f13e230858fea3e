"""How regularly each sensor is heard."""

from dataclasses import dataclass

from wearline.store.database import Connection

_HALF_LIFE_S = 14 * 86400


@dataclass(frozen=True, slots=True)
class Pace:
    """Times are those of arrival. `usual_pause_s` is the longest pause seen twice, or 0."""

    sensor_id: int
    heard_s: float
    resumed_s: float
    usual_pause_s: float


def follow(
    connection: Connection, max_age_s: float, shortest_silence_s: float, pauses: float
) -> list[Pace]:
    """Notes who was heard since the last call, and gives the pace of each sensor that is live.

    A silence is a pause longer than `shortest_silence_s` and than `pauses` usual ones.
    """
    query = """
        WITH live AS (
            SELECT v.sensor_id, v.heard_at, v.quantity = 'state' AND v.last_value = 0 AS idle
            FROM display.sensors v JOIN sensor s ON s.id = v.sensor_id
            LEFT JOIN alert_state a USING (machine_id)
            WHERE v.last_time > v.heard_at - %(max_age)s * interval '1 s'
                AND v.last_time > coalesce(a.history_until, '-infinity')
        ), moved AS (
            SELECT l.*, p.resumed_at, pause_s, p.second_pause_s,
                   p.longest_pause_s * kept AS longest_s, p.second_pause_s * kept AS second_s
            FROM live l LEFT JOIN sensor_pace p USING (sensor_id),
                 LATERAL (SELECT extract(epoch FROM l.heard_at - p.heard_at)::float) a(pause_s),
                 LATERAL (SELECT 0.5 ^ least(pause_s / %(half_life)s, 1)) b(kept)
            WHERE pause_s IS NULL OR pause_s >= 20 OR idle
        ), saved AS (
            INSERT INTO sensor_pace
            SELECT sensor_id, heard_at,
                   CASE WHEN idle THEN now()
                        WHEN pause_s <= greatest(%(shortest)s, %(pauses)s * second_pause_s)
                        THEN resumed_at ELSE heard_at END,
                   coalesce(greatest(longest_s, pause_s), 0),
                   coalesce(greatest(second_s, least(longest_s, pause_s)), 0)
            FROM moved
            ON CONFLICT (sensor_id) DO UPDATE
            SET heard_at = excluded.heard_at, resumed_at = excluded.resumed_at,
                longest_pause_s = excluded.longest_pause_s, second_pause_s = excluded.second_pause_s
            RETURNING *
        )
        SELECT sensor_id, extract(epoch FROM l.heard_at)::float,
               extract(epoch FROM coalesce(s.resumed_at, p.resumed_at))::float,
               coalesce(s.second_pause_s, p.second_pause_s)
        FROM live l LEFT JOIN saved s USING (sensor_id) LEFT JOIN sensor_pace p USING (sensor_id)
    """
    given = {
        "max_age": max_age_s,
        "half_life": _HALF_LIFE_S,
        "shortest": shortest_silence_s,
        "pauses": pauses,
    }
    return [Pace(*found) for found in connection.execute(query, given)]
