"""From recent deviations to a damage index, and from the index to a level that does not flap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearline_analytics.condition.baseline import Bands, Baseline
from wearline_analytics.condition.profiles import Profile

__all__ = [
    "LASTING_SNAPSHOTS",
    "LEVEL_INDEX",
    "SUDDEN_SNAPSHOTS",
    "Deviation",
    "Hold",
    "Measure",
    "measure",
    "most_of",
]

SUDDEN_SNAPSHOTS = 6
LASTING_SNAPSHOTS = 15
_TYPICAL_SNAPSHOTS = 5
# The damage index at which watch, warning and alarm begin.
LEVEL_INDEX = (0.7, 1.0, 4.0)
# A level ends when the index has stayed under this share of its limit for so many snapshots.
CLEAR_SHARE = 0.5
CLEAR_SNAPSHOTS = 10
WATCH, WARNING = 1, 2


@dataclass(frozen=True, slots=True)
class Deviation:
    """One judged observation: its distance from the baseline of that number."""

    baseline: int
    bands: Bands


@dataclass(frozen=True, slots=True)
class Measure:
    """`index` is what four in five recent snapshots reach, in the `band` where that is most.

    `typical` is the median deviation of the last few, and `typical_index` its index.
    """

    index: float
    band: int
    snapshots: int
    typical: Bands
    typical_index: float


def most_of(snapshots: int) -> int:
    """How many of so many snapshots have to agree: four in five.

    >>> most_of(6), most_of(15)
    (5, 12)
    """
    return math.ceil(snapshots * 4 / 5)


def measure(
    recent: Sequence[Deviation], baselines: Mapping[int, Baseline], profile: Profile
) -> Measure:
    """Judge the latest deviations, which have the same bands and are oldest first."""
    deviations = np.array([entry.bands for entry in recent])
    numbers = np.array([entry.baseline for entry in recent])
    current = baselines[recent[-1].baseline]
    both_ways = current.falls_count(profile)

    def scaled(ratio: float) -> np.ndarray:
        limits = {number: baselines[number].limit(ratio) for number in set(numbers.tolist())}
        return np.asarray(deviations / np.array([limits[entry.baseline] for entry in recent]))

    sudden, lasting = scaled(profile.sudden_ratio), scaled(profile.lasting_ratio)
    # The regime alone as well, because damage may show under one load and not under the next.
    windows = [
        (sudden, SUDDEN_SNAPSHOTS),
        (sudden[numbers == current.number], SUDDEN_SNAPSHOTS),
        (lasting, LASTING_SNAPSHOTS),
    ]
    index, band, snapshots = 0.0, 0, SUDDEN_SNAPSHOTS
    for values, length in windows:
        needed = most_of(length)
        if len(values) < needed:
            continue
        ordered = np.sort(values[-length:], axis=0)
        reached = np.maximum(ordered[-needed], -ordered[needed - 1] if both_ways else 0)
        if reached.max() > index:
            index, band, snapshots = float(reached.max()), int(reached.argmax()), length
    typical = np.median(lasting[-_TYPICAL_SNAPSHOTS:], axis=0)
    return Measure(
        index=index,
        band=band,
        snapshots=snapshots,
        typical=tuple(np.median(deviations[-_TYPICAL_SNAPSHOTS:], axis=0).tolist()),
        typical_index=float((np.abs(typical) if both_ways else typical).max()),
    )


@dataclass(frozen=True, slots=True)
class Hold:
    """A level from 0 (ok) to 3 (alarm), with the baselines under which it has shown.

    Only those can clear it: a quiet spell at another speed says nothing about the damage.
    """

    level: int = 0
    since_s: float | None = None
    quiet: int = 0
    shown_in: tuple[int, ...] = ()

    def after(self, time_s: float, measured: Measure, baseline: int, named: bool) -> "Hold":
        """`named` says that a finding stands, which is a second witness to a small change."""
        reached = sum(measured.index >= limit for limit in LEVEL_INDEX)
        if named and reached == WATCH:
            reached = WARNING
        if reached and reached >= self.level:
            return Hold(
                level=reached,
                since_s=self.since_s if reached == self.level else time_s,
                shown_in=tuple(sorted({*self.shown_in, baseline})),
            )
        if not self.level or baseline not in self.shown_in:
            return self
        if measured.typical_index >= CLEAR_SHARE * LEVEL_INDEX[self.level - 1]:
            return replace(self, quiet=0)
        if self.quiet + 1 < CLEAR_SNAPSHOTS:
            return replace(self, quiet=self.quiet + 1)
        left = sum(measured.typical_index >= CLEAR_SHARE * limit for limit in LEVEL_INDEX)
        return Hold(left, time_s, 0, self.shown_in) if left else Hold()
