"""The messages between the network and the sink: bounded, and handed on in batches."""

import threading
import time
from collections import deque
from dataclasses import dataclass, field

from wearline_ingest.message import Message

_FULL_MESSAGES = 20_000
_FULL_BYTES = 32 * 2**20
_BATCH_MESSAGES = 4000
_BATCH_BYTES = 4 * 2**20
# A broker that waits for acknowledgements would never fill a batch, so a lull ends it.
_LULL_S = 0.002
_LINGER_S = 0.025


@dataclass(slots=True)
class Batch:
    """Messages of one connection. Their packet identifiers mean nothing on another."""

    connection: object
    messages: list[Message] = field(default_factory=list)
    size_bytes: int = 0


class Backlog:
    def __init__(self) -> None:
        self.count = 0
        self._size_bytes = 0
        self._batches: deque[Batch] = deque()
        self._changed = threading.Condition()

    @property
    def full(self) -> bool:
        return self.count >= _FULL_MESSAGES or self._size_bytes >= _FULL_BYTES

    def add(self, connection: object, messages: list[Message]) -> None:
        size_bytes = sum([len(message.payload) + len(message.topic) for message in messages])
        with self._changed:
            batches = self._batches
            if not batches or batches[-1].connection is not connection or _is_whole(batches[-1]):
                batches.append(Batch(connection))
                self._changed.notify()
            batches[-1].messages += messages
            batches[-1].size_bytes += size_bytes
            self.count += len(messages)
            self._size_bytes += size_bytes

    def take(self, timeout_s: float) -> Batch | None:
        """The oldest batch. It counts against the bounds until it is released."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._batches, timeout_s):
                return None
            batch, seen = self._batches[0], 0
            deadline_s = time.monotonic() + _LINGER_S
            while (
                seen < len(batch.messages)
                and not _is_whole(batch)
                and time.monotonic() < deadline_s
            ):
                seen = len(batch.messages)
                self._changed.wait(_LULL_S)
            return self._batches.popleft()

    def release(self, batch: Batch) -> None:
        with self._changed:
            self.count -= len(batch.messages)
            self._size_bytes -= batch.size_bytes


def _is_whole(batch: Batch) -> bool:
    return len(batch.messages) >= _BATCH_MESSAGES or batch.size_bytes >= _BATCH_BYTES
