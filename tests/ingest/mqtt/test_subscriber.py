import subprocess
import threading

import pytest

from tests.fixtures.servers import Mosquitto, running, system_program, wait_for
from tests.fixtures.wire import publish
from wearline_ingest.mqtt import backlog
from wearline_ingest.mqtt.address import parse_url
from wearline_ingest.mqtt.publisher import BrokerUnavailableError
from wearline_ingest.mqtt.subscriber import Subscriber


def numbered(numbers, padding=0):
    return [("t/x", f"{number}{' ' * padding}") for number in numbers]


def numbers_in(messages):
    return [int(each.payload) for each in messages]


def subscriber(url, sink):
    return Subscriber(parse_url(url), ["t/#"], sink, client_id="test")


def test_a_failing_sink_holds_back_the_broker_and_loses_nothing(broker, monkeypatch):
    monkeypatch.setattr(backlog, "_FULL_BYTES", 2**18)
    heard, working = [], threading.Event()

    def sink(messages):
        if not working.is_set():
            raise OSError("the disk is full")
        heard.extend(messages)

    with subscriber(broker.url, sink) as each:
        assert each.wait_until_subscribed(30)
        assert each.version_5 == isinstance(broker, Mosquitto)
        publish(broker.url, numbered(range(500), padding=8000))
        wait_for(lambda: each.health().problem == "cannot store messages: the disk is full")
        assert each.health().waiting < 100
        working.set()
        wait_for(lambda: len(heard) >= 500 and each.health().problem is None)
    assert list(dict.fromkeys(numbers_in(heard))) == list(range(500))


def test_only_what_the_sink_took_is_acknowledged(mosquitto):
    heard = []
    with subscriber(mosquitto.url, lambda batch: 1 / 0 if heard else heard.extend(batch)) as each:
        assert each.wait_until_subscribed(30)
        publish(mosquitto.url, numbered([0]))
        wait_for(lambda: heard)
        publish(mosquitto.url, numbered([1, 2]))
        wait_for(lambda: each.health().waiting == 2)
    with subscriber(mosquitto.url, heard.extend):
        wait_for(lambda: len(heard) >= 3)
    assert [(int(m.payload), m.redelivered) for m in heard] == [(0, False), (1, True), (2, True)]


def test_it_subscribes_again_to_a_broker_that_forgot_it(tmp_path):
    heard = []
    with (
        running(Mosquitto(tmp_path, "allow_anonymous true\npersistence false")) as broker,
        subscriber(broker.url, heard.extend) as each,
    ):
        assert each.wait_until_subscribed(30)
        broker.stop()
        wait_for(lambda: not each.health().subscribed)
        broker.start()
        assert each.wait_until_subscribed(30)
        publish(broker.url, numbered([1]))
        assert numbers_in(wait_for(lambda: heard)) == [1]


def test_a_subscription_that_cannot_keep_the_promise_is_a_problem(tmp_path):
    with (
        running(Mosquitto(tmp_path, "allow_anonymous true\nmax_qos 0")) as broker,
        subscriber(broker.url, print) as each,
    ):
        wait_for(lambda: "does not grant t/# at QoS 1" in (each.health().problem or ""))
        assert not each.health().subscribed


def test_a_message_past_the_limit_is_marked_and_does_not_block_the_next(broker):
    heard = []
    with subscriber(broker.url, heard.extend) as each:
        assert each.wait_until_subscribed(30)
        publish(broker.url, [("t/big", bytes(17 * 2**20)), ("t/small", "1")])
        wait_for(lambda: len(heard) == 2)
    assert [each.oversize_bytes for each in heard] == [17 * 2**20, 0]


def test_passwords_and_tls(tmp_path):
    key, certificate, passwords = (tmp_path / name for name in ("key", "certificate", "passwords"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    outputs = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([system_program("openssl"), *request.split(), *outputs], check=True)
    subprocess.run(
        [system_program("mosquitto_passwd"), "-c", "-b", passwords, "gw", "p/w"], check=True
    )
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    with running(Mosquitto(tmp_path, settings)) as broker:
        url = f"mqtts://gw:p%2Fw@127.0.0.1:{broker.port}?ca_file={certificate}"
        heard = []
        with subscriber(url, heard.extend) as each:
            assert each.wait_until_subscribed(30)
            publish(url, numbered(range(20), padding=50_000))
            wait_for(lambda: len(heard) == 20)
        assert numbers_in(heard) == list(range(20))
        for wrong, cure in ((url.replace("%2F", ""), "password"), (url.split("?")[0], "ca_file")):
            with subscriber(wrong, print) as each:
                wait_for(lambda cure=cure, each=each: cure in each.health().problem)
            with pytest.raises(BrokerUnavailableError, match=cure):
                publish(wrong, [])


def test_a_space_in_a_filter_is_named_as_the_cause_and_costs_no_other_filter(nats):
    heard, filters = [], ["Halle 1/Fräse/temp", "Halle_1/Fräse/temp"]
    with Subscriber(parse_url(nats.url), filters, heard.extend, client_id="test") as listening:
        wait_for(lambda: "does not grant" in listening.health().problem)
        assert '"Halle 1/Fräse/temp" holds a space' in listening.health().problem
        publish(nats.url, [(filters[1], "1")])
        wait_for(lambda: heard)
        listening.set_filters(filters[1:])
        wait_for(lambda: listening.health().problem is None)
