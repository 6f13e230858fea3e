"""What a change to the log's replacements does to a component's alerts."""

from dataclasses import replace

from wearline.alerts.conditions import Condition, rank
from wearline.alerts.desk import Desk
from wearline.alerts.holds import Hold
from wearline.alerts.lifecycle import Alert, Standing
from wearline.alerts.memory import recall, remember
from wearline.alerts.rules import RULES
from wearline.shop import ShopMachine
from wearline.store import alerts
from wearline.store.database import Connection, to_datetime
from wearline.store.parts import Part

_FAULTS = sorted({rule.fault for rule in RULES.values() if rule.about == "component"})


def note_fitted_part(
    connection: Connection,
    machine: ShopMachine,
    component: str,
    was: Part,
    now: Part,
    author: str | None,
) -> None:
    """An alert belongs to the part on which it began, and is open only while that is fitted."""
    desk = Desk(connection, machine.id, machine.key)
    memory, fitted_s = recall(desk), now.fitted_s or 0.0
    memory.fitted_s[component] = fitted_s
    taken_back = was.id != now.id and fitted_s < (was.fitted_s or 0.0)
    for fault in _FAULTS:
        alert = desk.unclosed.get((fault, component))
        standings = memory.standings.setdefault(component, {})
        if alert and alert.since.timestamp() >= fitted_s:
            for rule in [rule for rule in standings if RULES[rule].fault == fault]:
                standings[rule] = _ready_to_clear(standings[rule])
            continue
        memory.forget(fault, component)
        if alert:
            desk.close(alert, "replaced", to_datetime(fitted_s), author)
        elif taken_back and (
            alert := alerts.closed_by_replacement(
                connection, machine.id, fault, component, fitted_s
            )
        ):
            memory.standings[component][alert.rule] = _standing(alert)
            back = replace(alert, closed_at=None, announced=None)
            desk.write(back, "reinstated", author=author, note="The replacement was taken back.")
    remember(connection, machine.id, memory)


def _ready_to_clear(standing: Standing) -> Standing:
    """The part is judged anew, and a level that then falls away was never there to be held."""
    return replace(standing, hold=replace(standing.hold, below_s=(0.0, 0.0, 0.0)))


def _standing(alert: Alert) -> Standing:
    seen_s, since_s = alert.seen_at.timestamp(), alert.since.timestamp()
    cause = Condition(
        alert.rule,
        alert.subject,
        seen_s,
        alert.severity,
        alert.summary,
        alert.evidence,
        finding=alert.finding,
        causes=tuple(alert.causes),
        actions=tuple(alert.actions),
    )
    return Standing(Hold(seen_s, rank(alert.severity), since_s), cause)
