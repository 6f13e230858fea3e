"""Turns conditions into alerts, within the caller's transaction."""

from collections.abc import Iterable
from dataclasses import replace

from wearline.alerts import holds
from wearline.alerts.conditions import Condition, rank
from wearline.alerts.desk import Desk
from wearline.alerts.lifecycle import Alert, Standing, advance
from wearline.alerts.memory import Memory, recall, remember
from wearline.alerts.rules import HOUR_S, RULES
from wearline.plant import Plant
from wearline.plant.upkeep import RuleSettings
from wearline.shop import ShopMachine
from wearline.store.database import Connection, to_datetime

_DEFAULTS = RuleSettings()


def apply(
    connection: Connection, plant: Plant, machine: ShopMachine, conditions: Iterable[Condition]
) -> list[Alert]:
    """Takes in one assessment's conditions. Gives the alerts that opened or escalated."""
    ordered = sorted(conditions, key=lambda condition: condition.time_s)
    if not ordered:
        return []
    desk = Desk(connection, machine.id, machine.key)
    memory = recall(desk)
    history_s = desk.state.now.timestamp() - plant.alerts.max_age_h * HOUR_S
    if desk.state.history_until is not None:
        # The stored time is rounded to a microsecond.
        history_s = max(history_s, desk.state.history_until.timestamp() + 1e-3)

    raised = []
    # An alert is written at each event, and otherwise once, with its newest evidence.
    current = dict(desk.unclosed)
    for condition in ordered:
        if not _take_in(memory, plant, condition):
            continue
        key = (RULES[condition.rule].fault, condition.subject)
        standings = memory.standings[condition.subject]
        of_fault = [each for name, each in standings.items() if RULES[name].fault == key[0]]
        alert = current.pop(key, None)
        live = condition.time_s > history_s and _is_borne_out(alert, of_fault, history_s)
        alert, event = advance(alert, of_fault, condition.time_s, live)
        if alert is not None and event is not None:
            note = "" if event == "cleared" else alert.evidence
            alert = desk.write(alert, event, to_datetime(condition.time_s), note=note)
            raised += [alert] if event in ("opened", "escalated") else []
        if alert is not None and alert.closed_at is None:
            current[key] = alert
    for key, alert in current.items():
        if alert != desk.unclosed[key]:
            desk.write(alert)
    remember(connection, machine.id, memory)
    return raised


def _is_borne_out(alert: Alert | None, standings: Iterable[Standing], history_s: float) -> bool:
    """Rules share an alert, and fresh word from a quiet one makes no news of another's history."""
    causes = [each.cause for each in standings if each.hold.level and each.cause]
    return bool(alert and alert.live) or any(cause.time_s > history_s for cause in causes)


def _take_in(memory: Memory, plant: Plant, condition: Condition) -> bool:
    """Moves the rule's standing. False if the condition no longer matters."""
    rule, settings = RULES[condition.rule], plant.alerts.rules.get(condition.rule, _DEFAULTS)
    fitted_s = memory.fitted_s.get(condition.subject, 0) if rule.about == "component" else 0
    if condition.time_s < fitted_s:
        return False
    standings = memory.standings.setdefault(condition.subject, {})
    if not settings.enabled:
        return standings.pop(condition.rule, None) is not None
    raise_s = rule.raise_hold_s if settings.raise_hold_s is None else settings.raise_hold_s
    clear_s = rule.clear_hold_s if settings.clear_hold_s is None else settings.clear_hold_s
    # Stages compute with NumPy, whose numbers MessagePack does not take.
    since_s = None if condition.since_s is None else float(condition.since_s)
    condition = replace(condition, time_s=float(condition.time_s), since_s=since_s)
    before = standings.get(condition.rule)
    if before is not None and condition.time_s < before.hold.time_s:
        # A crash that is reported late has still happened, and would still be showing.
        recent = before.hold.time_s - condition.time_s < clear_s
        if not (rule.momentary and recent and rank(condition.severity) > before.hold.level):
            return False
        condition = replace(condition, time_s=before.hold.time_s, since_s=condition.time_s)
    hold = holds.step(before.hold if before else None, condition, raise_s, clear_s)
    cause = before.cause if before and hold.level else None
    if 0 < hold.level <= rank(condition.severity):
        cause = condition
    standings[condition.rule] = Standing(hold, cause)
    return True


def is_retired(plant: Plant, machine: str, rule: str, subject: str) -> bool:
    """Whether an alert's rule was switched off, or its subject has left the plant file."""
    config = plant.machines.get(machine)
    if config is None or not plant.alerts.rules.get(rule, _DEFAULTS).enabled:
        return True
    known = (config.components, config.chains, config.figures, config.sensors, (machine,))
    return not any(subject in names for names in known)


def review(connection: Connection, plant: Plant, machine_id: int, machine: str) -> None:
    """Does what time or a new plant file has made due: ended shelves and windows, lost subjects."""
    desk = Desk(connection, machine_id, machine)
    now, memory = desk.state.now, recall(desk)
    for alert in list(desk.unclosed.values()):
        if is_retired(plant, machine, alert.rule, alert.subject):
            memory.forget(alert.fault, alert.subject)
            desk.close(alert, "retired", now)
            remember(connection, machine_id, memory)
        elif alert.shelved_until is not None and alert.shelved_until <= now:
            back = replace(
                alert,
                shelved_until=None,
                announced=None,
                acknowledged_at=None,
                acknowledged_by=None,
            )
            desk.write(back, "unshelved")
        elif alert.awaits_notice(now) and not desk.state.in_window:
            desk.write(alert)
