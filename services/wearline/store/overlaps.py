"""Makes one series of a sensor's readings and traces, where they claim the same time.

Sorted together, two traces that overlap would zigzag between each other, and that reads as travel.
So the trace that began first speaks alone until it ends. This depends on the stored rows only, not
on their order of arrival or on the span that is read.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_HOUR_US = 3_600_000_000
_SHORT_SAMPLES = 10_000
# Two traces tell the same story if they differ by less than this share of a step between samples.
_AGREEING_STEPS = 0.1


class Piece(NamedTuple):
    """A stored trace from `first_us` to `last_us`, with those of its samples that were fetched."""

    first_us: int
    continued: bool
    last_us: int
    time_us: NDArray[np.int64]
    values: NDArray[np.floating]
    substituted: bool = False


class Merged(NamedTuple):
    """`source` indexes the readings, followed by the samples of `pieces`."""

    time_us: NDArray[np.int64]
    values: NDArray[np.float64]
    source: NDArray[np.intp]
    pieces: list[Piece]
    # Where a trace hands over to another that disagrees with it.
    seams_us: list[int]


def piece_of(
    first_s: float,
    rate_hz: float,
    packed: bytes,
    continued: bool,
    *,
    skipped: int = 0,
    last_s: float = 0.0,
    substituted: bool = False,
) -> Piece:
    """`skipped` and `last_s` are for a trace of which `packed` holds only a part."""
    first_us, values = round(first_s * 1e6), np.frombuffer(packed, "<f4")
    offsets_us = _short_offsets_us if len(values) <= _SHORT_SAMPLES else _offsets_us
    time_us = first_us + offsets_us(skipped, len(values), rate_hz)
    last_us = max(round(last_s * 1e6), int(time_us[-1]))
    return Piece(first_us, continued, last_us, time_us, values, substituted)


def _offsets_us(skipped: int, count: int, rate_hz: float) -> NDArray[np.int64]:
    offsets_us = np.rint(np.arange(skipped, skipped + count) * (1e6 / rate_hz))
    return np.asarray(offsets_us, np.int64)


# A sensor's short traces are all alike, and are read by the thousand.
_short_offsets_us = lru_cache(maxsize=32)(_offsets_us)


def merge(
    reading_us: NDArray[np.int64], readings: NDArray[np.floating], pieces: Sequence[Piece]
) -> Merged:
    kept: list[Piece] = []
    seams_us: list[int] = []
    speaking = None
    for piece in sorted(pieces, key=lambda each: (each.first_us, not each.continued)):
        if speaking is None or piece.first_us > speaking.last_us:
            kept.append(speaking := piece)
            continue
        seams_us += _seams_us(speaking, piece)
        if piece.last_us > speaking.last_us:
            rest = piece.time_us > speaking.last_us
            kept.append(piece._replace(time_us=piece.time_us[rest], values=piece.values[rest]))
            speaking = piece
    all_us = np.concatenate([reading_us, *(each.time_us for each in kept)])
    values = np.concatenate([readings, *(each.values for each in kept)], dtype=np.float64)
    if kept and len(reading_us):
        latest = np.searchsorted([each.first_us for each in kept], reading_us, side="right")
        free = reading_us > np.array([-1, *(each.last_us for each in kept)])[latest]
        shown = np.append(np.flatnonzero(free), np.arange(len(reading_us), len(all_us)))
        time_us, first = np.unique(all_us[shown], return_index=True)
        source = shown[first]
    else:
        time_us, source = np.unique(all_us, return_index=True)
    return Merged(time_us, values[source], source, kept, seams_us)


def _seams_us(earlier: Piece, later: Piece) -> list[int]:
    seams_us = [int(earlier.time_us[-1])]
    if _ends_its_hour(earlier):
        # In the next hour either of the two may begin first.
        seams_us.append(int(later.time_us[-1]))
    elif later.last_us <= earlier.last_us:
        return []
    at_us = min(earlier.time_us[-1], later.time_us[-1])
    (ours, step), (theirs, _) = (_value_and_step(each, at_us) for each in (earlier, later))
    return [] if abs(ours - theirs) <= _AGREEING_STEPS * step else seams_us


def _ends_its_hour(piece: Piece) -> bool:
    last_us = int(piece.time_us[-1])
    next_us = 2 * last_us - int(piece.time_us[-2:][0]) + 1
    return next_us // _HOUR_US > last_us // _HOUR_US


def _value_and_step(piece: Piece, at_us: np.int64) -> tuple[float, float]:
    index = int(piece.time_us.searchsorted(at_us))
    near = slice(max(index - 1, 0), index + 1)
    values = piece.values[near]
    return float(np.interp(0, piece.time_us[near] - at_us, values)), float(np.ptp(values))
