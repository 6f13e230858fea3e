from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from wearline_ingest.mqtt.framing import Framer

PINGRESP = b"\xd0\x00"


def publish_packet(topic, payload, packet_id, properties=b""):
    body = len(topic).to_bytes(2) + topic + packet_id.to_bytes(2) + properties + payload
    length, header = len(body), b"\x32"
    while length > 127:
        header, length = header + bytes([length & 127 | 128]), length >> 7
    return header + bytes([length]) + body


@given(
    st.lists(st.integers(0, 20_000), max_size=5),
    st.integers(1, 700),
    st.sampled_from([b"", b"\x00", b"\x02\x01\x01"]),
)
def test_messages_come_whole_however_the_stream_is_cut(sizes, step, properties):
    payloads = [bytes([size % 251]) * size for size in sizes]
    stream = b"".join(
        publish_packet(b"t", payload, 300 + number, properties) + PINGRESP
        for number, payload in enumerate(payloads)
    )
    framer = Framer(has_properties=bool(properties))
    found = [
        m for at in range(0, len(stream), step) for m in framer.feed(stream[at : at + step], 2e9)
    ]
    assert [(each.packet_id - 300, each.payload) for each in found] == list(enumerate(payloads))
    assert framer.control == PINGRESP * len(sizes)
    assert len({round(each.received_s, 6) for each in found}) == len(sizes)


def test_an_oversize_message_is_marked_and_the_next_one_read():
    stream = publish_packet(b"big", bytes(17 * 2**20), 1) + publish_packet(b"small", b"7", 2)
    framer, step = Framer(has_properties=False), 100_000
    big, small = [
        m for at in range(0, len(stream), step) for m in framer.feed(stream[at : at + step], 0)
    ]
    assert (big.oversize_bytes, small.payload) == (17 * 2**20, b"7")
    assert len(big.payload) < 2**20


@given(st.binary(max_size=60))
def test_any_bytes_give_messages_or_end_the_connection(data):
    with suppress(ConnectionError):
        found = Framer(has_properties=True).feed(b"\x32" + data, 0)
        assert sum(len(each.payload) for each in found) <= len(data)
