import struct
from datetime import UTC, datetime

import msgspec
import pytest

from tests.fixtures.shop import T0
from tests.fixtures.wire import NOW, message, reasons, values, waveforms
from wearline_ingest.payloads.clock import Clock
from wearline_ingest.payloads.native import decode_native
from wearline_ingest.payloads.targets import Target

pack = msgspec.msgpack.encode
FORCE = Target("mill1", "f", "force", "N")
VIBRATION = Target("mill1", "v", "acceleration", "g", vibration=True)


def decode(payload, target=FORCE, **flags):
    return decode_native(message("t", payload, **flags), target, Clock())


@pytest.mark.parametrize(
    "payload",
    [
        {"time": "2026-03-01T08:00:00Z", "value": 550},
        {"time": "2026-03-01 09:00:00.000000000+01:00", "value": "550"},
        {"time": T0 * 1e3, "value": 550, "note": "nan"},
        {"time": str(int(T0) * 10**9), "value": 0.55, "unit": "kN"},
        [{"time": T0 * 1e6, "value": 550}],
        pack({"time": T0, "value": 550}),
        pack({"time": datetime.fromtimestamp(T0, UTC), "value": 550, "battery": 3}),
        f'\ufeff{{"time": {T0}, "value": 550}}\r\n\0',
        f'{{"time": {T0}, "value": 550}}'.encode("utf-16"),
        f'{{"time": {T0}, "value": 550, "humidity": -nan, "gain": Infinity, "n": 1e999}}',
    ],
)
def test_every_spelling_of_one_reading(payload):
    (reading,) = decode(payload)
    assert (reading.time_s, reading.value, reading.time_substituted) == (T0, 550, False)


@pytest.mark.parametrize("time", [None, 0, 86.5, "1970-01-01T00:00:09Z", NOW + 3600, 1e300])
def test_a_wrong_clock_is_replaced_by_the_arrival_and_flagged(time):
    reading, _ = decode({"time": time, "value": 1})
    assert (reading.time_s, reading.time_substituted) == (NOW, True)
    assert values(decode({"time": time, "value": 1}, retained=True)) == []


def test_a_wrong_clock_keeps_its_spacing():
    found = decode([{"time": 10, "value": 1}, {"time": 12.5, "value": 2}])
    assert values(found) == [("f", NOW - 2.5, 1), ("f", NOW, 2)]


def test_a_time_without_a_zone_is_utc_and_flagged_unless_the_plant_has_a_zone(decoder):
    payload = {"time": "2026-03-01T08:00:00", "value": 1}
    (assumed,) = decode(payload)
    (berlin,) = decoder.decode(message("wearline/mill1/x_force", payload))
    assert (assumed.time_s, assumed.time_substituted) == (T0, True)
    assert (berlin.time_s, berlin.time_substituted) == (T0 - 3600, False)


@pytest.mark.parametrize("hour", [0, 1])
def test_the_hour_that_comes_twice_in_autumn_is_told_by_the_arrival(decoder, hour):
    sent_s = datetime(2026, 10, 25, hour, 30, tzinfo=UTC).timestamp()
    sent = message("wearline/mill1/x_force", {"time": "2026-10-25T02:30", "value": 1}, sent_s + 2)
    assert decoder.decode(sent)[0].time_s == sent_s


def test_a_nan_costs_only_its_own_reading():
    found = decode(f'[{{"time": {T0}, "value": nan}}, {{"time": {T0 + 1}, "value": 2}}]')
    assert values(found) == [("f", T0 + 1, 2)]
    assert reasons(found) == "entry 1: the value is null, nan or infinite."


@pytest.mark.parametrize(
    "samples",
    [
        {"samples": [-1, 2.0]},
        {"samples": struct.pack("<2h", -2, 4), "dtype": "int16", "scale": 0.5},
        {"samples": struct.pack(">2f", -1, 2), "dtype": ">f4"},
        {"samples": struct.pack(">2d", -1, 2), "dtype": "float64", "byte_order": "big"},
        {"samples": bytes.fromhex("ffffff020000"), "dtype": "int24"},
        {"samples": "/wI=", "dtype": "int8"},
    ],
)
def test_every_spelling_of_one_waveform(samples):
    (found,) = decode(
        pack({"time": T0, "sample_rate_hz": 10, "speed_rpm": 1800, "load": 4} | samples)
    )
    assert found.samples.tolist() == [-1, 2]
    assert (found.time_s, found.sample_rate_hz, found.speed_rpm, found.load) == (T0, 10, 1800, 4)


def test_a_hole_splits_a_trace_and_shortens_a_vibration():
    payload = f'{{"time": {T0}, "sample_rate_hz": 2, "samples": [1, NaN, 3, 4, 5], "load": "?"}}'

    def pieces(target):
        return [(w.time_s - T0, w.samples.tolist()) for w in waveforms(decode(payload, target))]

    assert pieces(FORCE) == [(0, [1]), (1, [3, 4, 5])]
    assert pieces(VIBRATION) == [(1, [3, 4, 5])]


def test_a_waveform_without_a_time_ends_at_its_arrival():
    assert decode({"sample_rate_hz": 2, "samples": [1] * 10})[0].time_s == NOW - 5


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "empty"),
        ("{'value': 1}", "not JSON"),
        ({"temp": 1}, 'no "value"'),
        ([1, 2], "no times"),
        ({"time": "yesterday", "value": 1}, "ISO 8601"),
        ({"time": T0, "value": 1e200}, "too large"),
        ({"value": 1, "unit": "mm"}, "not a unit of force"),
        ({"samples": [1]}, "sample_rate_hz"),
        ({"samples": [1], "sample_rate_hz": 0}, "must be from"),
        ({"samples": [[1], [2]], "sample_rate_hz": 1}, "flat list"),
        (pack({"samples": b"abc", "sample_rate_hz": 1}), "need a dtype"),
        (pack({"samples": b"abc", "sample_rate_hz": 1, "dtype": "object"}), "no dtype"),
        (pack({"samples": b"abc", "sample_rate_hz": 1, "dtype": "int16"}), "whole number"),
    ],
)
def test_an_unusable_message_gets_its_reason(payload, reason):
    (rejected,) = decode(payload)
    assert reason in rejected.reason


def test_an_inspection_keeps_its_fields_and_never_takes_a_wrong_date(decoder):
    topic = "wearline/mill1/inspections"
    (found,) = decoder.decode(message(topic, {"time": T0, "backlash": 9}))
    assert found.fields == {"time": datetime.fromtimestamp(T0, UTC), "backlash": 9}
    assert "future" in reasons(decoder.decode(message(topic, {"time": "2062-03-01"})))
