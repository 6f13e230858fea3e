"""Places one sensor's badly timed messages, by what its earlier messages have shown.

Arrival is a poor clock: it jitters, and a backlog comes all at once. A wrong clock still spaces
its messages rightly, so one offset is kept for as long as it runs. The offset never creeps, so a
message lands in the same place whenever, and however often, it comes.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from wearline_ingest.message import Message
from wearline_ingest.payloads.clock import FUTURE_TOLERANCE_S
from wearline_ingest.payloads.collector import Guess
from wearline_ingest.records import Reading, Waveform

_YEAR_2000_S = 946_684_800.0
# Past this, a time is too coarse as a float to space anything.
_LARGEST_TIME_S = 1e10
_RUNS_KEPT = 4
# How far a message may be from its neighbours, and still only be out of order.
_NEAR_S = 600.0
_SET_BACK_S = 1800.0
_JITTER_S = 2.0
# An offset is corrected only across a pause that stays a gap for any axis.
_PAUSE_S = 120.0
# A backlog catches up. Messages that stay equally late for this long are not late at all.
_STEADY_S = 300.0
_LATE_S = 60.0
_DISTRUST_S = 600.0

Records = list[Reading | Waveform]


@dataclass(frozen=True, slots=True)
class _Span:
    """A message's first and last sample on its own clock, and the offset by its arrival."""

    first_s: float
    last_s: float
    offset_s: float


@dataclass(slots=True)
class Run:
    """A stretch of a wrong clock with one offset. It takes stated times after `since_s`."""

    offset_s: float
    first_s: float
    last_s: float
    since_s: float = -math.inf
    # How late its messages have been, and since when.
    lag_s: float = 0.0
    lag_since_s: float = 0.0

    def covers(self, first_s: float, last_s: float) -> bool:
        """A run of one stray reading is in nothing's way."""
        start_s, end_s = self.first_s + self.offset_s, self.last_s + self.offset_s
        return start_s < end_s and first_s <= end_s + 1e-6 and last_s >= start_s


@dataclass(frozen=True, slots=True)
class Tail:
    """Where a trace with no time ended, and the largest step between its samples."""

    end_s: float
    value: float
    step: float


@dataclass(slots=True)
class Timeline:
    """`runs` has the present one first. `stated_s` is the last time of the latest message."""

    runs: list[Run] = field(default_factory=list)
    tail: Tail | None = None
    heard_s: float = 0.0
    stated_s: float | None = None
    distrusted_until_s: float = 0.0

    def place(self, message: Message, guess: Guess, *, exclusive: bool) -> Records | None:
        """The records at their best times.

        If `exclusive`, None for those that would land among the samples of another run.
        """
        run, records = None, guess.records
        if guess.stated_s and abs(guess.end_s) < _LARGEST_TIME_S:
            pairs = list(zip(guess.stated_s, records, strict=True))
            last_s = max(stated_s + _length_s(each) for stated_s, each in pairs)
            span = _Span(min(guess.stated_s), last_s, message.received_s - guess.end_s)
            run = self._run_for(message, span)
            self.stated_s = span.last_s
            if run is not None:
                records = [replace(each, time_s=time_s + run.offset_s) for time_s, each in pairs]
        if run is None:
            records = self._joined(records)
        self.heard_s = max(self.heard_s, message.received_s)
        if exclusive and self._collides(records, run):
            return None
        if run is not None:
            run.first_s, run.last_s = min(run.first_s, span.first_s), max(run.last_s, span.last_s)
            self.runs = [run, *(each for each in self.runs if each is not run)][:_RUNS_KEPT]
        return records

    def _run_for(self, message: Message, span: _Span) -> Run | None:
        """None where the clock is of no use."""
        run = next((each for each in self.runs if self._fits(each, message, span)), None)
        if self._is_useless(message, span, run):
            self.distrusted_until_s = message.received_s + _DISTRUST_S
            for each in self.runs:
                each.since_s = math.inf
        if message.received_s < self.distrusted_until_s:
            return None
        fresh = Run(span.offset_s, span.first_s, span.last_s)
        if run is None or span.first_s <= run.last_s:
            return run or fresh
        lag_s = span.offset_s - run.offset_s
        if abs(lag_s - run.lag_s) > _LATE_S / 2:
            run.lag_s, run.lag_since_s = lag_s, message.received_s
        behind = lag_s > _LATE_S and message.received_s - run.lag_since_s > _STEADY_S
        ahead = lag_s < -_JITTER_S and span.first_s - run.last_s + lag_s > _PAUSE_S
        return replace(fresh, since_s=run.last_s) if behind or ahead else run

    def _fits(self, run: Run, message: Message, span: _Span) -> bool:
        back_s = run.last_s - span.last_s
        if span.last_s <= run.since_s or run.offset_s - span.offset_s > FUTURE_TOLERANCE_S:
            return False
        if run is not self.runs[0] and abs(back_s) > _NEAR_S:
            return False
        if back_s <= 0 or message.redelivered:
            return True
        # A clock that went back is out of order, unless its device has started again.
        uptime_s = span.last_s - (_YEAR_2000_S if span.last_s >= _YEAR_2000_S else 0)
        silence_s = message.received_s - self.heard_s
        restarted = silence_s > max(uptime_s, _JITTER_S) or back_s > max(uptime_s, _NEAR_S)
        return not restarted and back_s < _SET_BACK_S

    def _is_useless(self, message: Message, span: _Span, run: Run | None) -> bool:
        """Whether the clock stands still, or races as one that counts milliseconds since boot."""
        if self.stated_s is None:
            return False
        if span.last_s == self.stated_s:
            return not message.redelivered
        if run is not None and run.offset_s - span.offset_s < _JITTER_S / 2:
            return False
        waited_s = message.received_s - self.heard_s
        least_s = max(_JITTER_S, 2 * waited_s, 500 * (span.last_s - span.first_s))
        return span.first_s % 1 == 0 and span.first_s - self.stated_s >= least_s

    def _joined(self, records: Records) -> Records:
        """Puts a trace right after the one before, if it comes then and carries on from it."""
        first, last = records[0], records[-1]
        if not (isinstance(first, Waveform) and isinstance(last, Waveform)):
            return records
        step, shift_s = float(np.abs(np.diff(last.samples.astype(float))).max(initial=0)), 0.0
        if (
            (tail := self.tail)
            and abs(tail.end_s - first.time_s) <= _JITTER_S
            and abs(float(first.samples[0]) - tail.value) <= 1.5 * max(step, tail.step)
        ):
            shift_s = tail.end_s - first.time_s
        end_s = last.time_s + shift_s + len(last.samples) / last.sample_rate_hz
        self.tail = Tail(end_s, float(last.samples[-1]), step)
        return [replace(each, time_s=each.time_s + shift_s) for each in records]

    def _collides(self, records: Records, run: Run | None) -> bool:
        # A trace that only begins too early is cut when it is read.
        ends_s = [each.time_s + _length_s(each) for each in records]
        first_s, last_s = min(ends_s), max(ends_s)
        return any(each is not run and each.covers(first_s, last_s) for each in self.runs)


def _length_s(record: Reading | Waveform) -> float:
    return (len(record.samples) - 1) / record.sample_rate_hz if isinstance(record, Waveform) else 0
