"""What to replace and to order, and when to stop for it."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import fields as f
from dashboards import panels, tables
from dashboards.board import Board
from dashboards.links import TO_COMPONENT, TO_MACHINE, cell, to_console
from dashboards.sql import MACHINES, day

_NO_PLAN = "Nothing is planned. A part enters the plan with a forecast or with damage."


def build() -> Dashboard:
    board = Board("plan", "Plan", "Replacements, stops and spares.")
    board.choose_machines()
    board.link_to_console({"Export or try a what-if": "/plan", "Record work": "/log/new"})
    _jobs(board)
    _stops_and_spares(board)
    _past(board)
    return board.build()


def _jobs(board: Board) -> None:
    summary = panels.figures(
        "Next 30 days",
        f"""
        SELECT count(*) FILTER (WHERE overdue) AS "Overdue",
               count(*) FILTER (WHERE order_by <= current_date + 30) AS "To order",
               count(*) FILTER (WHERE soon) AS "To replace",
               count(DISTINCT (machine, stop_on)) FILTER (WHERE soon) AS "Stops",
               sum(planned_cost) FILTER (WHERE soon) AS "Planned cost",
               sum(saving) FILTER (WHERE soon) AS "Saved by grouping"
        FROM display.plan, LATERAL (SELECT stop_on <= current_date + 30 AS soon) due
        WHERE {MACHINES}
        """,
        {
            "Overdue": f.any_is("red"),
            "To order": f.any_is("yellow"),
            "Planned cost": f.COUNT,
            "Saved by grouping": f.COUNT,
        },
        about="Costs are in the currency of the plant file.",
    )
    board.headline(summary, MACHINES)
    record = f"/log/new?machine={cell('Machine')}&component={cell('Component')}&kind=replacement"
    jobs = panels.table(
        "Replacements",
        f"""
        SELECT priority AS "No.", state AS "State", machine AS "Machine", component AS "Component",
               failure_probability_30d AS "Fails in 30 days", {day("order_by")} AS "Order by",
               {day("replace_by")} AS "Replace by", {day("stop_on")} AS "Stop on",
               spare AS "Spare", reason AS "Reason", 'Record' AS "Done"
        FROM display.plan WHERE {MACHINES} ORDER BY priority
        """,
        {
            "No.": f.NARROW,
            "State": f.STATE_CELL,
            "Machine": TO_MACHINE,
            "Component": TO_COMPONENT,
            "Fails in 30 days": f.RISK | f.COLOURED_TEXT,
            "Reason": f.PROSE,
            "Done": f.NARROW | to_console("Record the replacement", record),
        },
        about="Damaged parts first, then by the chance of failing soon.",
        empty=_NO_PLAN,
    )
    board.line(13, jobs)


def _stops_and_spares(board: Board) -> None:
    stops = panels.table(
        "Stops",
        f"""
        SELECT {day("stop_on")} AS "On", machine AS "Machine",
               array_to_string(components, ', ') AS "Parts", shutdown AS "Shutdown",
               planned_cost AS "Cost", saving AS "Saving"
        FROM display.stops WHERE {MACHINES} ORDER BY stop_on, machine
        """,
        {"Machine": TO_MACHINE, "Cost": f.COUNT, "Saving": f.COUNT},
        about="Jobs share a stop, or a planned shutdown, where that is cheaper.",
        empty=_NO_PLAN,
    )
    spares = panels.table(
        "Spares by month, whole shop",
        """
        SELECT to_char(month, 'YYYY-MM') AS "Month", spare AS "Spare", planned AS "Planned",
               expected AS "Expected"
        FROM display.spares ORDER BY month, expected DESC, spare
        """,
        {"Expected": {"decimals": 2}},
        about="Planned counts the jobs booked. Expected allows for failures before them.",
        empty=_NO_PLAN,
    )
    board.line(9, (stops, 14), (spares.filterable(True), 10))


def _past(board: Board) -> None:
    board.heading("So far")
    reliability = panels.table(
        "Reliability",
        f"""
        SELECT machine AS "Machine", running_h AS "Ran", failures AS "Failures", mtbf_h AS "MTBF",
               availability AS "Availability", durability AS "Durability", cost AS "Cost"
        FROM display.reliability WHERE {MACHINES} ORDER BY availability, machine
        """,
        {
            "Machine": TO_MACHINE,
            **dict.fromkeys(("Ran", "MTBF"), f.OPERATING_H),
            **dict.fromkeys(("Availability", "Durability"), f.SHARE),
            "Cost": f.COUNT,
        },
        about="Since monitoring of each machine began.",
        empty="No machines yet.",
    )
    lots = panels.table(
        "From the lot of a failed part",
        f"""
        SELECT DISTINCT state AS "State", machine AS "Machine", component AS "Component",
               maker AS "Maker", lot AS "Lot"
        FROM display.lot_mates WHERE {MACHINES} ORDER BY 5, 2, 3
        """,
        {"State": f.STATE_CELL, "Machine": TO_MACHINE, "Component": TO_COMPONENT},
        empty="No fitted part shares its lot with one that failed.",
    )
    board.line(8, (reliability, 14), (lots, 10))
    board.line(8, tables.maintenance_log(MACHINES))
