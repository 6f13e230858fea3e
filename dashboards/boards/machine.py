"""One machine: its parts, its alerts and what its sensors read."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import fields as f
from dashboards import panels, tables
from dashboards.board import Board
from dashboards.sql import MACHINE, RANK, STEP, history, hourly_series, sensor_history


def build() -> Dashboard:
    board = Board("machine", "Machine", "One machine's parts, alerts and sensors.")
    board.choose_machine()
    board.choose_several(
        "sensors", f"SELECT sensor FROM display.sensors WHERE {MACHINE} ORDER BY quantity, sensor"
    )
    board.link_to_console(
        {"In the console": "/machines/${machine}", "Record work": "/log/new?machine=${machine}"}
    )
    board.annotate(MACHINE)
    _status(board)
    _history(board)
    _sensors(board)
    return board.build()


def _status(board: Board) -> None:
    summary = panels.figures(
        "Summary",
        f"""
        SELECT name AS "Machine", state AS "Worst part", survival_30_days AS "Runs 30 days",
               weakest_component AS "Weakest part", mtbf_h AS "MTBF",
               availability AS "Availability"
        FROM display.machines JOIN display.outlook USING (machine)
        JOIN display.reliability USING (machine) WHERE {MACHINE}
        """,
        {
            "Worst part": f.STATE,
            "Runs 30 days": f.SURVIVAL,
            "MTBF": f.OPERATING_H,
            "Availability": f.SHARE,
        },
        about="The chance of running for 30 days leaves out parts that have no forecast.",
    )
    board.headline(summary, MACHINE)
    board.line(7, tables.components("Components", MACHINE, "Give it components in the plant file."))
    board.line(8, tables.alert_history(MACHINE))


def _history(board: Board) -> None:
    board.heading("History")
    verdicts = history(
        MACHINE,
        "component, state, damage_index FROM display.verdicts",
        "component, state, damage_index FROM display.verdict_hours",
    )
    unjudged = "No vibration or temperature was judged in this time range."
    states = panels.states_over_time(
        "States",
        f"""
        {verdicts}
        SELECT {STEP} AS time, component AS metric, max({RANK}) AS value
        FROM history GROUP BY 1, 2 ORDER BY 1
        """,
        about="The worst in each step. A state is drawn on until the next verdict.",
        empty=unjudged,
    )
    board.line(6, states)
    damage = panels.lines(
        "Damage index",
        f"""
        {verdicts}
        SELECT {STEP} AS time, component AS metric, max(damage_index) AS value
        FROM history WHERE damage_index IS NOT NULL GROUP BY 1, 2 ORDER BY 1
        """,
        about="Watch from 0.7, warning from 1, alarm from 4.",
        empty=unjudged,
    )
    life = panels.lines(
        "Life used while monitored",
        hourly_series(
            "component", f"display.duty WHERE {MACHINE}", "max(life_used)", "display.duty_hours"
        ),
        unit="percentunit",
        about="Of the rated life or the wear limit, without any age from before monitoring.",
        empty="This needs a rating, and a position or speed, in the plant file.",
    )
    damage = panels.with_damage_limits(damage)
    board.line(8, damage.span_nulls(True), life.span_nulls(True).min(0))
    board.line(6, tables.maintenance_log(MACHINE))


def _sensors(board: Board) -> None:
    board.heading("Sensors")
    chosen = MACHINE + " AND sensor = ANY (ARRAY[${sensors:sqlstring}]::text[])"
    # One statement cannot name its columns after the sensor's unit, but it can name its series.
    values = panels.lines(
        "${sensors}",
        f"""
        {sensor_history(chosen)}
        SELECT time, metric, value FROM (
            SELECT {STEP} AS time, avg(mean) AS mean, min(min) AS min, max(max) AS max
            FROM history GROUP BY 1
        ) steps, (SELECT unit FROM display.sensors WHERE {chosen}) sensor,
        LATERAL (VALUES (concat_ws(', ', 'Mean', nullif(unit, '')), mean),
                        ('Least', min), ('Most', max)) series (metric, value)
        ORDER BY 1
        """,
        {"Most": f.band_down_to("Least"), "Least": f.band_edge()},
        about="In the sensor's own unit. Of a vibration waveform, the RMS.",
        empty="Nothing was heard in this time range.",
    )
    board.line(7, values.repeat("sensors").repeat_direction("h").max_per_row(3))
