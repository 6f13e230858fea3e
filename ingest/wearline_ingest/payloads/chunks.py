"""Joins chunks that come in any order, repeated, or never all.

The chunks wait on a shelf. The service's shelf is in the database, so a chunk is safe, and can be
acknowledged, long before its waveform is whole, and none is held in memory meanwhile.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from wearline_ingest.message import MAX_MESSAGE_BYTES, Message
from wearline_ingest.payloads.collector import Fragment, reject
from wearline_ingest.records import Reject

CLOSING = -1
PATIENCE_S = 600.0
MAX_WAITING_BYTES = 256 * 2**20


@dataclass(frozen=True, slots=True)
class Held:
    """What is known of a shelved piece. Once `joined`, only this is left, to recognise repeats."""

    digest: bytes
    size_bytes: int
    count: int | None
    joined: bool = False


@dataclass(frozen=True, slots=True)
class Waiting:
    key: str
    topic: str
    latest_s: float
    size_bytes: int
    joined: bool


@dataclass(frozen=True, slots=True)
class Joined:
    """The closing message, timed by the first piece to arrive, and the chunks, counted down."""

    closing: Message
    data: bytes


class Shelf(Protocol):
    def held(self, key: str) -> dict[int, Held]: ...
    def put(self, key: str, index: int, held: Held, message: Message) -> None: ...
    def take(self, key: str) -> Mapping[int, Message]:
        """The pieces, which from now on count as joined."""

    def drop(self, key: str) -> None: ...
    def waiting(self) -> list[Waiting]: ...


def join(fragments: Sequence[Fragment], shelf: Shelf) -> Iterator[Joined | Reject]:
    """Shelve the fragments, and give each waveform that they complete."""
    known: dict[str, dict[int, Held]] = {}
    sizes_bytes: dict[str, int] = {}
    for fragment in fragments:
        key, message = fragment.key, fragment.message
        if key not in known:
            known[key] = shelf.held(key)
            sizes_bytes[key] = sum(piece.size_bytes for piece in known[key].values())
        pieces = known[key]
        index = CLOSING if fragment.index is None else fragment.index
        piece = Held(hashlib.sha256(message.payload).digest(), len(message.payload), fragment.count)
        if (earlier := pieces.get(index)) and earlier.digest == piece.digest:
            continue
        joined = bool(pieces) and next(iter(pieces.values())).joined
        oversize = not joined and sizes_bytes[key] + piece.size_bytes > MAX_MESSAGE_BYTES
        if earlier or joined or oversize:
            # Other content under the same name is a new measurement, and the two must not mix.
            if oversize:
                yield reject(message, "the chunks add up to more than 16 MiB. Measure for less.")
            elif not joined:
                yield reject(message, _incomplete(pieces))
            shelf.drop(key)
            pieces.clear()
            sizes_bytes[key] = 0
        pieces[index] = piece
        sizes_bytes[key] += piece.size_bytes
        shelf.put(key, index, piece, message)
        count = pieces[CLOSING].count if CLOSING in pieces else None
        if count and len(pieces) > count and all(each in pieces for each in range(count)):
            messages = shelf.take(key)
            del known[key]
            first_s = min(each.received_s for each in messages.values())
            yield Joined(
                messages[CLOSING]._replace(received_s=first_s),
                b"".join(messages[each].payload for each in reversed(range(count))),
            )


def expire(shelf: Shelf, before_s: float) -> Iterator[Reject]:
    """Give up on what was last heard of before `before_s`, and on the oldest past the bound."""
    total_bytes = 0
    for each in sorted(shelf.waiting(), key=lambda each: -each.latest_s):
        total_bytes += 0 if each.joined else each.size_bytes
        if each.latest_s < before_s or total_bytes > MAX_WAITING_BYTES:
            if not each.joined:
                yield Reject(each.topic, _incomplete(shelf.held(each.key)))
            shelf.drop(each.key)


def _incomplete(pieces: Mapping[int, Held]) -> str:
    if CLOSING not in pieces:
        return f"incomplete waveform: {len(pieces)} chunks came, and no done message."
    missing = [str(index) for index in range(pieces[CLOSING].count or 0) if index not in pieces]
    return (
        f"incomplete waveform: {len(missing)} of {pieces[CLOSING].count} chunks never came "
        f"({', '.join(missing[:10])}). Check the sensor's connection."
    )


class MemoryShelf:
    """For watching a broker, where nothing has to outlive the process."""

    def __init__(self) -> None:
        self._pieces: dict[str, dict[int, tuple[Held, Message]]] = {}

    def held(self, key: str) -> dict[int, Held]:
        return {index: held for index, (held, _) in self._pieces.get(key, {}).items()}

    def put(self, key: str, index: int, held: Held, message: Message) -> None:
        self._pieces.setdefault(key, {})[index] = held, message

    def take(self, key: str) -> dict[int, Message]:
        pieces = self._pieces[key]
        self._pieces[key] = {
            index: (replace(held, joined=True), message._replace(payload=b""))
            for index, (held, message) in pieces.items()
        }
        return {index: message for index, (_, message) in pieces.items()}

    def drop(self, key: str) -> None:
        self._pieces.pop(key, None)

    def waiting(self) -> list[Waiting]:
        found = []
        for key, pieces in self._pieces.items():
            held, message = max(pieces.values(), key=lambda piece: piece[1].received_s)
            size_bytes = sum(each.size_bytes for each, _ in pieces.values())
            found.append(Waiting(key, message.topic, message.received_s, size_bytes, held.joined))
        return found
