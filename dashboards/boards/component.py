"""One component: the evidence behind its state and its forecast."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import fields as f
from dashboards import panels, tables
from dashboards.board import Board
from dashboards.sections import duty, vibration
from dashboards.sql import COMPONENT, HOURS, MACHINE, RANK, STEP, history, words


def build() -> Dashboard:
    board = Board("component", "Component", "The evidence behind a part's state and forecast.")
    board.choose_machine()
    board.choose_one(
        "component",
        f"""
        SELECT component FROM display.components WHERE {MACHINE}
        ORDER BY rank DESC, damage_index DESC NULLS LAST, component
        """,
    )
    board.choose_one(
        "sensor",
        f"""
        SELECT sensor FROM display.component_sensors
        WHERE {COMPONENT} AND role = 'vibration' ORDER BY sensor
        """,
    )
    board.link_to_console(
        {
            "Waveform and spectrum": "/machines/${machine}/components/${component}",
            "Record a replacement": (
                "/log/new?machine=${machine}&component=${component}&kind=replacement"
            ),
        }
    )
    board.annotate(MACHINE, "component = ${component:sqlstring}")
    _status(board)
    _course(board)
    vibration.add_to(board)
    duty.add_to(board)
    _records(board)
    return board.build()


def _status(board: Board) -> None:
    summary = panels.figures(
        "Summary",
        f"""
        SELECT state AS "State", damage_index AS "Damage index", life_used AS "Life used",
               p10_h AS "Remaining, p10", p50_h AS "p50", p90_h AS "p90", p10_at AS "p10 date"
        FROM display.components WHERE {COMPONENT}
        """,
        {
            "State": f.STATE,
            "Damage index": f.DAMAGE,
            "Life used": f.LIFE_USED,
            **dict.fromkeys(("Remaining, p10", "p50", "p90"), f.OPERATING_H),
            "p10 date": f.DATE,
        },
        about=tables.REMAINING_LIFE,
    )
    board.headline(summary, MACHINE)
    evidence = panels.table(
        "Evidence",
        f"""
        SELECT name AS "Part", {words("finding")} AS "Finding", state_since AS "Since",
               evidence AS "Evidence", forecast_basis AS "The forecast rests on"
        FROM display.components WHERE {COMPONENT}
        """,
        {"Since": f.MINUTE, "Evidence": f.PROSE, "The forecast rests on": f.PROSE},
        empty="Give the machine components in the plant file.",
    )
    board.line(4, evidence)


def _course(board: Board) -> None:
    verdicts = history(
        COMPONENT,
        "state, damage_index FROM display.verdicts",
        "state, damage_index FROM display.verdict_hours",
    )
    unjudged = "No vibration or temperature was judged in this time range."
    damage = panels.lines(
        "Damage index",
        f"""
        {verdicts}
        SELECT {STEP} AS time, max(damage_index) AS "Damage index"
        FROM history GROUP BY 1 ORDER BY 1
        """,
        {"Damage index": f.colour("blue")},
        about="The highest in each step. Watch from 0.7, warning from 1, alarm from 4.",
        empty=unjudged,
    )
    forecast = panels.lines(
        "Remaining life",
        f"""
        SELECT {STEP} AS time, min(p10_h) AS "p10", avg(p50_h) AS "p50", max(p90_h) AS "p90"
        FROM display.forecasts WHERE {COMPONENT} AND {HOURS}
        GROUP BY 1 ORDER BY 1
        """,
        {"p10": f.band_edge(), "p50": f.colour("blue"), "p90": f.band_down_to("p10")},
        unit="suffix:h",
        about="As it was forecast at each time. " + tables.REMAINING_LIFE,
        empty="No forecast in this time range. The evidence above says why.",
    )
    board.line(
        9,
        panels.with_damage_limits(damage),
        panels.logarithmic(forecast, linear_below=10),
    )
    states = panels.states_over_time(
        "States",
        f"""
        {verdicts}
        SELECT {STEP} AS time, max({RANK}) AS "State" FROM history GROUP BY 1 ORDER BY 1
        """,
        about="The worst in each step. A state is drawn on until the next verdict.",
        empty=unjudged,
    )
    board.line(4, states)


def _records(board: Board) -> None:
    board.heading("Records")
    board.line(7, tables.alert_history(COMPONENT))
    parts = panels.table(
        "Parts fitted here",
        f"""
        SELECT fitted_at AS "Fitted", removed_at AS "Removed",
               CASE WHEN failed THEN 'failed' WHEN removed_at IS NULL THEN 'in use'
                    ELSE 'removed' END AS "Fate",
               operating_h AS "Ran", maker AS "Maker", lot AS "Lot", serial AS "Serial"
        FROM display.parts WHERE {COMPONENT} ORDER BY fitted_at DESC NULLS LAST
        """,
        {"Fitted": f.DATE, "Removed": f.DATE, "Ran": f.OPERATING_H},
        empty="Give the machine components in the plant file.",
    )
    board.line(6, (tables.maintenance_log(COMPONENT), 15), (parts, 9))
