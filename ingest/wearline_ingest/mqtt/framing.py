"""Cuts the byte stream from a broker into packets, many for each read."""

import struct

from wearline_ingest.message import MAX_MESSAGE_BYTES, Message

_PUBLISH = 3
# A topic, a packet identifier and properties come before the payload.
_HEADER_ROOM_BYTES = 2**17
# Arrival times must differ, because one may become a key, which is kept to the microsecond.
_TICK_S = 2e-6


class Framer:
    """Gives PUBLISH packets as messages and leaves all others in `control`.

    A message past the size limit is never held whole: its start is given, marked, and the rest is
    dropped as it arrives.
    """

    def __init__(self, *, has_properties: bool) -> None:
        self.control = bytearray()
        self._has_properties = has_properties
        self._pieces: list[bytes] = []
        self._missing_bytes = 0
        self._skip_bytes = 0
        self._last_received_s = 0.0

    def feed(self, data: bytes, now_s: float) -> list[Message]:
        """Raises ConnectionError where the stream is not MQTT."""
        if self._skip_bytes:
            skipped = min(self._skip_bytes, len(data))
            self._skip_bytes -= skipped
            data = data[skipped:]
        self._pieces.append(data)
        self._missing_bytes -= len(data)
        if self._missing_bytes > 0:
            return []
        if self._last_received_s - 1 < now_s < self._last_received_s:
            now_s = self._last_received_s
        try:
            return self._cut(b"".join(self._pieces), now_s)
        except IndexError:
            raise ConnectionError("the broker sent a malformed packet") from None

    def _cut(self, data: bytes, now_s: float) -> list[Message]:
        messages = []
        start, size = 0, len(data)
        self._missing_bytes = 0
        while start + 2 <= size:
            length, body = data[start + 1], start + 2
            if length > 127:
                try:
                    length, body = _variable_integer(data, start + 1)
                except IndexError:
                    break
            oversize = length > MAX_MESSAGE_BYTES + _HEADER_ROOM_BYTES
            end = body + (_HEADER_ROOM_BYTES if oversize else length)
            if end > size:
                self._missing_bytes = end - size
                break
            flags = data[start]
            if flags >> 4 == _PUBLISH:
                at = body + 2 + (data[body] << 8 | data[body + 1])
                topic = data[body + 2 : at].decode("utf-8", "replace")
                packet_id = 0
                if flags & 6:
                    packet_id = data[at] << 8 | data[at + 1]
                    at += 2
                if self._has_properties:
                    at = sum(_variable_integer(data, at)) if data[at] else at + 1
                now_s += _TICK_S
                messages.append(
                    Message(
                        topic,
                        data[at:end],
                        now_s,
                        flags & 1 != 0,
                        flags & 8 != 0,
                        packet_id,
                        body + length - at if oversize else 0,
                    )
                )
            else:
                self.control += data[start:end]
            start = body + length
        self._skip_bytes += max(0, start - size)
        self._pieces = [data[start:]] if start < size else []
        self._last_received_s = now_s
        return messages


def acknowledgements(packet_ids: list[int]) -> bytes:
    """PUBACK packets, which are the same in MQTT 3.1.1 and 5.

    >>> acknowledgements([1, 258]).hex(" ", 4)
    '40020001 40020102'
    """
    return struct.pack(f">{len(packet_ids)}I", *[0x40020000 | each for each in packet_ids])


def _variable_integer(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 127) << shift
        at += 1
        if data[at - 1] < 128:
            return value, at
    raise ConnectionError("the broker sent a malformed packet length")
