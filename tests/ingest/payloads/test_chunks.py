import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fixtures.shop import T0
from tests.fixtures.wire import CHUNK, DONE, NOW, message, reasons, waveforms
from wearline_ingest.payloads import chunks
from wearline_ingest.payloads.chunks import Joined, MemoryShelf, expire, join

FACTS = {"CHUNK_COUNT": 12, "ACCELEROMETER_CALIBRATED_SAMPLINGRATE": 836, "ACCELEROMETER_RANGE": 16}


def measurement(name="m", first=0, **facts):
    """36 counts in 12 chunks, whose numbers count down."""
    data = struct.pack("<36h", *range(first, first + 36))
    pieces = [message(CHUNK.format(name, 11 - n), data[6 * n : 6 * n + 6]) for n in range(12)]
    stat = FACTS | {"MEASUREMENT_START_UNIXTIME": T0} | facts
    return [*pieces, message(DONE.format(name), {"STAT": stat})]


def feed(decoder, shelf, messages):
    fragments = [fragment for each in messages for fragment in decoder.decode(each)]
    return [
        found
        for result in join(fragments, shelf)
        for found in (decoder.decode_joined(result) if isinstance(result, Joined) else [result])
    ]


def counts(waveform):
    return (waveform.samples * 65536 / 32).tolist()


@given(st.permutations(measurement() + measurement()[::2]), st.integers(0, 20))
def test_any_order_and_any_repeats_give_the_waveform_once(decoder, messages, cut):
    shelf = MemoryShelf()
    x, z = feed(decoder, shelf, messages[:cut]) + feed(decoder, shelf, messages[cut:])
    assert (counts(x), counts(z)) == (list(range(0, 36, 3)), list(range(2, 36, 3)))
    assert (x.time_s, x.sample_rate_hz) == (T0, 836)


def test_a_name_that_is_used_again_is_a_new_measurement(decoder):
    found = feed(
        decoder, MemoryShelf(), measurement() + measurement(first=99)[:3] + measurement(first=7)
    )
    assert [counts(each)[0] for each in waveforms(found)] == [0, 2, 7, 9]
    assert "incomplete" in reasons(found)


def test_magnetometer_rows_are_left_out(decoder):
    messages = measurement(SENSOR_TYPE=3, N_ACC_PER_READ=5, N_MAG_PER_READ=1)
    assert counts(feed(decoder, MemoryShelf(), messages)[0]) == [0, 3, 6, 9, 12, 18, 21, 24, 27, 30]


def test_an_incomplete_waveform_names_what_is_missing(decoder):
    shelf = MemoryShelf()
    assert feed(decoder, shelf, measurement()[2:]) == []
    assert "2 of 12 chunks never came (10, 11)" in reasons(expire(shelf, NOW + 1))
    assert shelf.waiting() == []


def test_what_waits_is_bounded(decoder, monkeypatch):
    monkeypatch.setattr(chunks, "MAX_WAITING_BYTES", 20)
    shelf = MemoryShelf()
    feed(decoder, shelf, [message(CHUNK.format(n, 0), bytes(6), NOW + n) for n in range(5)])
    assert len(list(expire(shelf, 0))) == 2
    assert [each.key[-1] for each in shelf.waiting()] == ["2", "3", "4"]
    large = [message(CHUNK.format("large", n), bytes(6 * 2**20)) for n in range(3)]
    assert "more than 16 MiB" in reasons(feed(decoder, shelf, large))


@pytest.mark.parametrize("count", [0, None, "2", 10**9])
def test_a_closing_message_needs_its_count(decoder, count):
    assert "CHUNK_COUNT" in reasons(decoder.decode(measurement(CHUNK_COUNT=count)[-1]))
