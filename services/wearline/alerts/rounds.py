"""The changes to alerts that time brings, and no measurement."""

from wearline.alerts import engine, silence
from wearline.alerts.conditions import Condition
from wearline.alerts.rules import HOUR_S, RULES
from wearline.shop import Shop
from wearline.store import alerts, pace
from wearline.store.database import Connection, Pool, Row
from wearline.store.locks import try_job
from wearline.upkeep.calendar import zone


def make_round(pool: Pool, shop: Shop, listening_since_s: float) -> None:
    """Finds silent sensors, ended shelves and windows, and alerts whose subject is gone."""
    with pool.connection() as connection:
        if not try_job(connection, "alert round"):
            return
        outstanding = alerts.outstanding(connection)
        silent = _changed_silences(connection, shop, outstanding, listening_since_s)
    # A transaction for each machine: holding several at once could deadlock with an import.
    for key, conditions in silent.items():
        with pool.connection() as connection:
            engine.apply(connection, shop.plant, shop.machines[key], conditions)
    for machine_id, key in {
        (row["machine_id"], row["machine"])
        for row in outstanding
        if row["due"] or engine.is_retired(shop.plant, row["machine"], row["rule"], row["subject"])
    }:
        with pool.connection() as connection:
            engine.review(connection, shop.plant, machine_id, key)


def _changed_silences(
    connection: Connection, shop: Shop, outstanding: list[Row], listening_since_s: float
) -> dict[str, list[Condition]]:
    max_age_s = shop.plant.alerts.max_age_h * HOUR_S
    found = pace.follow(connection, max_age_s, silence.SHORTEST_SILENCE_S, silence.USUAL_PAUSES)
    paces = {each.sensor_id: each for each in found}
    now_s = alerts.now(connection).timestamp()
    local = zone(shop.plant)
    alerted = {(row["machine"], row["fault"], row["subject"]): row for row in outstanding}

    def is_news(machine: str, condition: Condition) -> bool:
        if condition.rule in shop.plant.alerts.rules:
            # With holds from the plant file, a rule must hear every verdict.
            return True
        alert = alerted.get((machine, RULES[condition.rule].fault, condition.subject))
        if alert is None or alert["rule"] != condition.rule:
            return condition.severity is not None
        return bool(alert["severity"] != condition.severity)

    return {
        key: news
        for key, machine in shop.machines.items()
        if (
            news := [
                condition
                for condition in silence.silences(machine, paces, now_s, listening_since_s, local)
                if is_news(key, condition)
            ]
        )
    }
