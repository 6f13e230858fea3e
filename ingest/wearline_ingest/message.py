"""A message as it arrived, and the limits that every format shares."""

from typing import NamedTuple

MAX_MESSAGE_BYTES = 16 * 2**20
MAX_SAMPLES = 4_000_000
MAX_READINGS = 100_000
MAX_NESTING = 32


class Message(NamedTuple):
    """A tuple and not a frozen dataclass, because one is built for every reading of every sensor.

    `packet_id` is 0 where the broker wants no acknowledgement. `oversize_bytes` is the true size
    of a message past the limit, of which `payload` then holds only the start.
    """

    topic: str
    payload: bytes
    received_s: float
    retained: bool = False
    redelivered: bool = False
    packet_id: int = 0
    oversize_bytes: int = 0
