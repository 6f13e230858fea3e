"""What one assessment of a machine costs as its parts grow old.

The history goes through the real recorder and assessor, at one set of waveforms an hour. At each
age the machine then runs at its full rate for some cycles, and those assessments are measured.
"""

import random
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from benchmarks import workload
from benchmarks.processes import processor_time_s
from benchmarks.servers import Servers
from benchmarks.workload import SAMPLE_RATE_HZ, SPEED_RPM, WAVEFORM_EVERY_S
from wearline import recorder
from wearline.assessor.machine import assess, assess_all
from wearline.plant import load_plant
from wearline.shop import Shop
from wearline.store.database import Connection, connect, value
from wearline.store.plant import save_plant
from wearline.store.schema import migrate
from wearline_ingest.records import Reading, Waveform

_HOUR_S, _DAY_S = 3600, 86_400
_AGES_DAYS = (2, 30, 120)
_BATCH_DAYS = 7


class Sensors:
    """Stores a machine's measurements. Indicators come from a stock, and raw samples are cut."""

    def __init__(self, connection: Connection, shop: Shop, machine: str) -> None:
        self._connection, self._shop, self._machine = connection, shop, machine
        self._choose = random.Random(0).choice
        stock = [workload.vibration(SAMPLE_RATE_HZ, seed) for seed in range(37)]
        self._stocks = [
            recorder.prepare(
                shop, [Waveform(machine, sensor, 0, SAMPLE_RATE_HZ, x, SPEED_RPM) for x in stock]
            ).snapshots
            for sensor in workload.VIBRATION_SENSORS
        ]

    def store(self, waveform_times_s: Iterable[int], reading_times_s: Iterable[int]) -> None:
        readings = [
            Reading(self._machine, sensor, time_s, reading)
            for time_s in reading_times_s
            for sensor, reading in workload.values_at(time_s, time_s).items()
        ]
        batch = recorder.prepare(self._shop, readings)
        for time_s in waveform_times_s:
            chosen = map(self._choose, self._stocks)
            batch.snapshots += [replace(r, time_s=time_s, samples=r.samples[:8]) for r in chosen]
        recorder.record(self._connection, batch)
        self._connection.commit()


def measure(servers: Servers, days: int, cycles: int = 40) -> dict[str, Any]:
    """Processor time in ms, by the parts' age in days."""
    plant_file = servers.folder / "plant.toml"
    plant_file.write_text(workload.plant_text(1))
    with connect(servers.database.url) as connection:
        migrate(connection)
        shop = save_plant(connection, load_plant(plant_file))
        connection.commit()
        sensors = Sensors(connection, shop, next(iter(shop.machines)))
        born_s = next_s = int(time.time()) // _DAY_S * _DAY_S - (days + 1) * _DAY_S
        found = {}
        for age_days in [*(age for age in _AGES_DAYS if age < days), days]:
            aged_s = born_s + age_days * _DAY_S
            for from_s in range(next_s, aged_s, _BATCH_DAYS * _DAY_S):
                hours_s = range(from_s, min(from_s + _BATCH_DAYS * _DAY_S, aged_s), _HOUR_S)
                sensors.store(hours_s, (hour_s + s for hour_s in hours_s for s in range(-2, 4)))
                assess_all(connection, shop)
            found[f"day_{age_days}"] = _run(connection, shop, sensors, aged_s, cycles)
            next_s = aged_s + _HOUR_S
    return found


def _run(
    connection: Connection, shop: Shop, sensors: Sensors, from_s: int, cycles: int
) -> dict[str, float]:
    [machine], backend = shop.machines.values(), connection.info.backend_pid
    used_s = {"service_ms": 0.0, "database_ms": 0.0}
    for time_s in range(from_s, from_s + cycles * WAVEFORM_EVERY_S, WAVEFORM_EVERY_S):
        sensors.store([time_s], range(time_s - WAVEFORM_EVERY_S + 4, time_s + 4))
        used_s["database_ms"] -= processor_time_s(backend)
        used_s["service_ms"] -= time.process_time()
        for urgent in (True, False):
            assess(connection, shop, machine, urgent=urgent)
            connection.commit()
        used_s["service_ms"] += time.process_time()
        used_s["database_ms"] += processor_time_s(backend)
    costs_ms = {name: 1000 * total_s / cycles for name, total_s in used_s.items()}
    return {"snapshots": value(connection, "SELECT count(*) FROM snapshot"), **costs_ms}
