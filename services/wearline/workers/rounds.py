"""Keeps alerts and the plan up to date as time passes."""

import time

import psycopg

from wearline.alerts.rounds import make_round
from wearline.roles import Role
from wearline.runtime import Periodic, Service, WorkerKind
from wearline.store import alerts, outbox, plan
from wearline.upkeep.calendar import today

_SHORTEST_PAUSE_S = 2.0
# A round reads every sensor, so in a large shop it is made less often.
_SHARE_OF_TIME = 0.02
_LONGEST_PAUSE_S = 60.0
_KEEP_NOTICES_DAYS = 90


class Rounds(Periodic):
    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._listening_since_s: float | None = None
        self._tidied: object = None

    def step(self) -> float:
        started = time.monotonic()
        try:
            self._round()
        except psycopg.Error:
            # Nothing could be stored meanwhile, so that silence is not the sensors'.
            self._listening_since_s = None
            raise
        pause_s = (time.monotonic() - started) / _SHARE_OF_TIME
        return min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)

    def _round(self) -> None:
        shop, pool = self.service.shop, self.service.pool
        day = today(shop.plant)
        if self._listening_since_s is None:
            with pool.connection() as connection:
                self._listening_since_s = alerts.now(connection).timestamp()
        if self._tidied != day:
            with pool.connection() as connection:
                plan.ask_for_new_plans(connection, day)
                outbox.prune(connection, _KEEP_NOTICES_DAYS)
            self._tidied = day
        make_round(pool, shop, self._listening_since_s)


WORKER = WorkerKind("rounds", Rounds, Role.ASSESS)
