"""The drive's figures from reference runs."""

import math

from wearline.store.database import Connection, to_datetime, to_seconds, value
from wearline.store.parts import Part
from wearline_analytics.vibration.drive import DriveFigures

# Speeds within this ratio share a baseline.
_CLASS_RATIO = 1.1


def save_run(
    connection: Connection, component_id: int, start_s: float, end_s: float, figures: DriveFigures
) -> None:
    """Stores a run, in place of any that was read from the same span before."""
    start = to_datetime(start_s)
    connection.execute(
        "DELETE FROM drive_run WHERE component_id = %s AND time >= %s AND time < %s",
        (component_id, start, to_datetime(end_s)),
    )
    speed_class = round(math.log(figures.speed_mm_s, _CLASS_RATIO))
    connection.execute(
        """
        INSERT INTO drive_run
            (component_id, time, speed_class, speed_mm_s, friction, reversal_error_mm)
        VALUES (%s, %s, %s, %s, %s, %s)
        """,
        (
            component_id,
            start,
            speed_class,
            figures.speed_mm_s,
            figures.friction,
            figures.reversal_error_mm,
        ),
    )


def like_runs(
    connection: Connection, part: Part, first: int, last: int
) -> list[tuple[float, DriveFigures]]:
    """A part's first and last runs at the speed of its newest, oldest first and each only once."""
    query = """
        WITH alike AS NOT MATERIALIZED (
            SELECT time, speed_mm_s, friction, reversal_error_mm FROM drive_run
            WHERE component_id = %(component)s
              AND time >= coalesce(%(fitted)s::timestamptz, '-infinity')
              AND speed_class = (
                  SELECT speed_class FROM drive_run WHERE component_id = %(component)s
                  ORDER BY time DESC LIMIT 1
              )
        )
        (SELECT * FROM alike ORDER BY time LIMIT %(first)s)
        UNION (SELECT * FROM alike ORDER BY time DESC LIMIT %(last)s)
        ORDER BY time
    """
    given = {"component": part.component_id, "fitted": to_datetime(part.fitted_s)}
    found = connection.execute(query, given | {"first": first, "last": last})
    return [(to_seconds(time), DriveFigures(*figures)) for time, *figures in found]


def adopt_settings(connection: Connection, component_id: int, settings: str) -> bool:
    """Whether they differ from those before, whose runs are then dropped as not comparable."""
    query = """
        INSERT INTO drive_settings AS d VALUES (%s, %s)
        ON CONFLICT (component_id) DO UPDATE SET settings = excluded.settings
        WHERE d.settings <> excluded.settings RETURNING true
    """
    if changed := bool(value(connection, query, (component_id, settings))):
        connection.execute("DELETE FROM drive_run WHERE component_id = %s", (component_id,))
    return changed
