"""Plays the simulated shop into a running service: first its history, then the present."""

import time
from collections.abc import Iterator
from pathlib import Path

from wearline.serving import Running
from wearline.simulator import logbook
from wearline.simulator.folder import Progress, load_progress, save_progress
from wearline.simulator.machines import measurements
from wearline.simulator.messages import message
from wearline.simulator.routine import DAY_S, Round
from wearline.store.arrivals import backlog_s
from wearline.store.measurements import newest_time_s
from wearline.upkeep import log
from wearline_ingest.mqtt.publisher import Publisher

HISTORY_S = 21 * int(DAY_S)
# A real shop would measure more often. The past is sparse so that it loads in seconds.
PAST_ROUND_S = 7200
LIVE_ROUND_S = 15
_POLL_S = 0.1
_PATIENCE_S = 120.0


def rounds(progress: Progress, now_s: float) -> Iterator[Round]:
    """The rounds that have ended by now and are not yet sent, at most one day of them."""
    ended_s = int(now_s) - progress.origin_s
    age_s = max(progress.age_s, (ended_s - HISTORY_S) // PAST_ROUND_S * PAST_ROUND_S)
    until_s = min(ended_s, age_s + int(DAY_S))
    while (length_s := min(PAST_ROUND_S, until_s - age_s)) >= LIVE_ROUND_S:
        yield Round(progress.origin_s, age_s, length_s)
        age_s += length_s


class Demo:
    """Sensors publish through the broker. The log is written as the API would write it."""

    def __init__(self, running: Running, publisher: Publisher, data_dir: Path) -> None:
        self._running, self._publisher, self._data_dir = running, publisher, data_dir
        self._progress = load_progress(data_dir) or Progress(int(time.time()), -HISTORY_S)
        self._last_sent: dict[str, float] = {}

    def catch_up(self) -> Iterator[float]:
        """Sends what is due and waits until it is assessed, yielding the share that is sent."""
        service, first_s = self._running.service, self._progress.age_s
        # A broker keeps nothing for a client that has never subscribed.
        while service.workers["intake"].problem():
            if self._running.stop.wait(_POLL_S):
                return
        if first_s == -HISTORY_S:
            save_progress(self._data_dir, self._progress)
            with service.pool.connection() as connection:
                logbook.describe_fitted_parts(connection, service.shop)
        due_s = max(1.0, time.time() - self._progress.origin_s - first_s)
        while not self._running.stop.is_set() and self._send_due():
            yield min(1.0, (self._progress.age_s - first_s) / due_s)
        self._wait_until_assessed()

    def keep_running(self) -> None:
        """Sends each round as it ends, until the service is told to stop."""
        while not self._running.stop.wait(1.0):
            self._send_due()

    def _send_due(self) -> bool:
        due = list(rounds(self._progress, time.time()))
        for each in due:
            self._write_log(each)
            for measured in measurements(each):
                self._publisher.publish(*message(measured))
                self._last_sent[measured.machine] = measured.time_s
        if due:
            self._publisher.flush()
            sent_s = int(due[-1].age_s + due[-1].length_s)
            self._progress = Progress(self._progress.origin_s, sent_s)
            save_progress(self._data_dir, self._progress)
        return bool(due)

    def _write_log(self, now: Round) -> None:
        service = self._running.service
        for entry in logbook.entries(now.origin_s, now.age_s, now.age_s + now.length_s):
            if entry.kind == "replacement":
                # The old part must have had its alert before it is taken out.
                self._wait_until_assessed()
            with service.pool.connection() as connection:
                log.record(connection, service.shop, entry, logbook.AUTHOR)

    def _wait_until_assessed(self) -> None:
        self._publisher.flush()
        service, deadline = self._running.service, time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline and not self._running.stop.wait(_POLL_S):
            with service.pool.connection() as connection:
                arrived = all(
                    (newest_time_s(connection, machine.id) or 0) >= self._last_sent.get(key, 0)
                    for key, machine in service.shop.machines.items()
                )
                if arrived and not backlog_s(connection):
                    return
