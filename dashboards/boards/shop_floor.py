"""The whole shop at a glance, for a wall screen."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import fields as f
from dashboards import panels, tables
from dashboards.board import Board
from dashboards.links import TO_MACHINE
from dashboards.sql import MACHINES, STEP


def build() -> Dashboard:
    board = Board("shop-floor", "Shop floor", "Every machine, the worst first.")
    board.choose_machines()
    board.link_to_console({"Answer alerts": "/alerts"})
    board.annotate(MACHINES)
    counts = panels.figures(
        "Parts by state",
        f"""
        SELECT count(*) FILTER (WHERE state = 'alarm') AS "Alarm",
               count(*) FILTER (WHERE state = 'warning') AS "Warning",
               count(*) FILTER (WHERE state = 'sensor_fault') AS "Sensor fault",
               count(*) FILTER (WHERE state = 'watch') AS "Watch",
               count(*) FILTER (WHERE state = 'learning') AS "Learning",
               count(*) FILTER (WHERE state IN ('ok', 'idle')) AS "OK or idle"
        FROM display.components WHERE {MACHINES}
        """,
        {
            state.replace("_", " ").capitalize(): f.any_is(f.COLOURS[state])
            for state in ("alarm", "warning", "sensor_fault", "watch", "learning")
        },
    )
    board.headline(counts, MACHINES)
    tiles = panels.state_tiles(
        "Machines",
        f"""
        SELECT machine AS "Machine",
               CASE WHEN a.rank >= m.rank THEN '· ' || a.subject
                    WHEN m.rank >= 3 THEN '· ' || worst_component
                    WHEN heard_at IS NULL THEN '· never heard' ELSE '' END AS "Why",
               greatest(m.rank, a.rank) AS "State"
        FROM display.machines m LEFT JOIN (
            SELECT DISTINCT ON (machine) machine,
                   CASE rule WHEN 'machine_silent' THEN 'silent' ELSE subject END AS subject,
                   CASE WHEN rule IN ('sensor_fault', 'sensor_silent', 'machine_silent') THEN 4
                        WHEN severity = 'watch' THEN 3
                        WHEN severity = 'warning' THEN 5 ELSE 6 END AS rank
            FROM display.alerts WHERE closed_at IS NULL AND active
            ORDER BY machine, 3 DESC, since
        ) a USING (machine)
        WHERE {MACHINES} ORDER BY 3 DESC, 1
        """,
        {"State": f.STATE | TO_MACHINE, "Why": {"noValue": ""}},
        about="The worst of each machine's parts and active alerts, and where it is.",
        empty="No machines yet. Describe them in the plant file.",
    )
    board.line(9, tiles)
    active = f"{MACHINES} AND closed_at IS NULL AND active"
    board.line(9, tables.alerts("Active alerts", active, "No active alerts."))
    troubled = f"{MACHINES} AND rank >= 3"
    board.line(8, tables.components("Parts that need attention", troubled, "None."))
    opened = panels.lines(
        "Alerts opened",
        f"""
        SELECT {STEP} AS time,
               count(*) FILTER (WHERE peak_severity = 'alarm') AS "Alarm",
               count(*) FILTER (WHERE peak_severity = 'warning') AS "Warning",
               count(*) FILTER (WHERE peak_severity = 'watch') AS "Watch"
        FROM (SELECT opened_at AS time, machine, peak_severity FROM display.alerts) opened
        WHERE {MACHINES} AND $__timeFilter(time) GROUP BY 1 ORDER BY 1
        """,
        {name: f.colour(f.COLOURS[name.lower()]) for name in ("Alarm", "Warning", "Watch")},
        about="By the highest severity that each reached.",
        empty="No alert opened in this time range.",
    )
    outlook = panels.table(
        "Next 30 days",
        f"""
        SELECT machine AS "Machine", survival_30_days AS "Runs through",
               weakest_component AS "Weakest part",
               array_to_string(without_forecast, ', ') AS "Without a forecast"
        FROM display.outlook WHERE {MACHINES} ORDER BY survival_30_days, machine
        """,
        {"Machine": TO_MACHINE, "Runs through": f.SURVIVAL | f.COLOURED_TEXT},
        about="The chance of no failure. With parts that have no forecast it is an upper bound.",
        empty="No machines yet.",
    )
    board.line(8, panels.stacked(opened), outlook)
    return board.build()
