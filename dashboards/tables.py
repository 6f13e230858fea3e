"""Tables that stand on several dashboards. `where` is an SQL condition."""

from grafana_foundation_sdk.builders.table import Panel

from dashboards import fields as f
from dashboards.links import TO_COMPONENT, TO_MACHINE, cell, to_console
from dashboards.panels import table
from dashboards.sql import words

REMAINING_LIFE = (
    "Remaining life is in operating hours: the part outlasts p10 with a chance of 90 %, p50 with"
    " 50 % and p90 with 10 %. It is blank where there is no evidence."
)


def alerts(title: str, where: str, empty: str) -> Panel:
    return table(
        title,
        f"""
        SELECT id::text AS "Alert",
               CASE WHEN closed_at IS NULL THEN severity ELSE peak_severity END AS "Severity",
               machine AS "Machine", subject AS "Subject", summary AS "What", since AS "Since",
               {words("status")} AS "Status", evidence AS "Evidence", actions[1] AS "Do first"
        FROM display.alerts WHERE {where}
        ORDER BY active DESC, closed_at DESC, rank DESC, since DESC LIMIT 200
        """,
        {
            "Alert": f.NARROW
            | to_console("Acknowledge, comment or shelve", f"/alerts/{cell('Alert')}"),
            "Severity": f.STATE_CELL,
            "Machine": TO_MACHINE,
            "What": f.PROSE | {"custom.minWidth": 220},
            "Since": f.MINUTE,
            "Evidence": f.PROSE,
            "Do first": f.PROSE | {"custom.minWidth": 260},
        },
        about="The worst 200. An alert's number opens it in the console, to answer it.",
        empty=empty,
    )


def alert_history(where: str) -> Panel:
    during = "since <= $__timeTo() AND coalesce(closed_at, 'infinity') >= $__timeFrom()"
    return alerts("Alerts", f"{where} AND {during}", "No alert stood in this time range.")


def components(title: str, where: str, empty: str) -> Panel:
    return table(
        title,
        f"""
        SELECT state AS "State", machine AS "Machine", component AS "Component", name AS "Name",
               {words("finding")} AS "Finding", damage_index AS "Damage index",
               life_used AS "Life used", p10_h AS "p10", p50_h AS "p50", p90_h AS "p90",
               p10_at AS "p10 date", state_since AS "Since"
        FROM display.components WHERE {where}
        ORDER BY rank DESC, damage_index DESC NULLS LAST, machine, component
        """,
        {
            "State": f.STATE_CELL,
            "Machine": TO_MACHINE,
            "Component": TO_COMPONENT,
            "Damage index": f.DAMAGE | f.COLOURED_TEXT,
            "Life used": f.LIFE_USED | f.COLOURED_TEXT,
            **dict.fromkeys(("p10", "p50", "p90"), f.OPERATING_H),
            "p10 date": f.DATE,
            "Since": f.MINUTE,
        },
        about=REMAINING_LIFE,
        empty=empty,
    )


def maintenance_log(where: str) -> Panel:
    return table(
        "Maintenance log",
        f"""
        SELECT id::text AS "Entry", time AS "When", machine AS "Machine",
               component AS "Component", kind AS "Work", failure AS "Failure",
               duration_h AS "Took", cost AS "Cost", author AS "By", note AS "Note"
        FROM display.maintenance WHERE {where} AND $__timeFilter(time)
        ORDER BY time DESC LIMIT 200
        """,
        {
            "Entry": f.NARROW | to_console("Read or correct it", f"/log/{cell('Entry')}"),
            "When": f.MINUTE,
            "Took": f.unit("suffix:h", 1),
            "Cost": f.COUNT,
            "Note": f.PROSE,
        },
        empty="Nothing was logged in this time range. Record work in the console.",
    )
