"""Two processes of each role on Mosquitto and TimescaleDB, one of each killed in mid-stream."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.fixtures.servers import fresh_database, wait_for
from tests.fixtures.stream import (
    assert_each_once,
    expected,
    metric,
    numbered_stream,
    query,
    results,
)
from tests.fixtures.wire import publish
from wearline.store.database import connect

MACHINES = ("mill1", "mill2", "mill3")
UNDELIVERED = "SELECT FROM display.notifications WHERE status = 'pending'"


@pytest.fixture
def plant(plant_file, receiver, tmp_path):
    mill = "[machines.mill1]" + plant_file.read_text().partition("[machines.mill1]")[2]
    machines = "\n".join(mill.replace("mill1", key) for key in MACHINES)
    (tmp_path / "plant.toml").write_text(f'[notify]\nurls = ["{receiver.url}"]\n{machines}')
    return tmp_path / "plant.toml"


def test_two_of_each_with_one_killed_give_what_one_gives(
    mosquitto, timescale_server, plant, receiver, served
):
    end_s = time.time() // 1
    streams = [numbered_stream(end_s, key).messages for key in MACHINES]
    messages = [message for turn in zip(*streams, strict=True) for message in turn]
    third = len(messages) // 3
    shared = "--config", plant, "--mqtt-url", mosquitto.url

    with fresh_database(timescale_server) as url:
        alone = served(*shared, "--database-url", url)
        publish(mosquitto.url, messages)
        assert_each_once(url, MACHINES)
        assert alone.stop() == 0
        of_one = expected(url)
    assert all((key, "gearbox", "alert damage") in of_one for key in MACHINES)
    receiver.received.clear()

    with fresh_database(timescale_server) as url:

        def start(role, name):
            return served(*shared, "--database-url", url, "--role", role, "--worker-name", name)

        # All at once on an empty database, so that they also race to migrate it.
        roles = ["ingest", "assess", "api"]
        with ThreadPoolExecutor(6) as pool:
            processes = list(pool.map(start, 2 * roles, "aaabbb"))
        killed, survivors = processes[:3], processes[3:]

        publish(mosquitto.url, messages[:third])
        for ingest in (killed[0], survivors[0]):
            assert wait_for(lambda ingest=ingest: metric(ingest, "wearline_records_stored_total"))
        with connect(url) as connection:
            # Each ingest worker is caught with a batch, and each assessor with a machine.
            connection.execute("LOCK reading, sensor_hour IN SHARE MODE")
            publish(mosquitto.url, messages[third : 2 * third])
            blocked = "SELECT FROM pg_locks WHERE relation = 'reading'::regclass AND NOT granted"
            wait_for(lambda: len(query(url, blocked)) >= 2)
            for service in killed:
                service.process.kill()
        publish(mosquitto.url, messages[2 * third :])

        assert_each_once(url, MACHINES)
        assert results(url) == of_one
        alerts = survivors[2].get("/alerts")["items"]
        damaged = [each["machine"] for each in alerts if each["rule"] == "damage"]
        assert sorted(damaged) == list(MACHINES)
        wait_for(lambda: not query(url, UNDELIVERED))
        titles = receiver.titles()
        assert len(titles) == len(set(titles))
        assert all(any(key in title for title in titles) for key in MACHINES)
        assert [service.stop() for service in survivors] == [0, 0, 0]
