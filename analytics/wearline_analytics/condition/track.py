"""All that is remembered of one sensor on one part, and how an observation changes it."""

import math
import statistics
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

from wearline_analytics.condition import faults
from wearline_analytics.condition.baseline import SCATTER_FACTOR, Baseline, bands_of
from wearline_analytics.condition.damage import (
    LASTING_SNAPSHOTS,
    LEVEL_INDEX,
    WARNING,
    Deviation,
    Hold,
    Measure,
    measure,
    most_of,
)
from wearline_analytics.condition.evidence import Observation, Source
from wearline_analytics.condition.profiles import Profile
from wearline_analytics.condition.regimes import Regime
from wearline_analytics.vibration.findings import Finding
from wearline_analytics.vibration.snapshot import Snapshot
from wearline_analytics.vibration.stroke import SPALL_RATIO, StrokeMap, add_pass, stroke_finding

__all__ = ["Track", "observe"]

MAX_BASELINES = 48
FINDING_SNAPSHOTS = 9
# While reference runs come this often they are judged alone, since cutting can drown any damage.
REFERENCE_LAPSE_S = 7 * 86400.0

Status = Literal["learning", "judged", "idle", "fault"]


@dataclass(frozen=True, slots=True)
class Track:
    """`status` tells of the latest observation; `hold` and `findings` outlast idling and faults."""

    source: Source
    last_s: float
    intervals_s: tuple[float, ...] = ()
    status: Status = "learning"
    heard: int = 0
    fault: str | None = None
    fault_hold: faults.FaultHold = field(default_factory=faults.FaultHold)
    baselines: tuple[Baseline, ...] = ()
    current: int | None = None
    recent: tuple[Deviation, ...] = ()
    measured: Measure | None = None
    evidence: str = ""
    hold: Hold = field(default_factory=Hold)
    findings: tuple[Finding | None, ...] = ()
    # The name that the change of the bands suggests.
    inferred: Finding | None = None
    stroke: StrokeMap = field(default_factory=StrokeMap)
    reference_s: float | None = None
    last_value: float | None = None
    repeats: int = 0

    @property
    def usual_interval_s(self) -> float:
        return statistics.median_low(self.intervals_s) if self.intervals_s else 0.0

    @property
    def finding(self) -> Finding | None:
        """The latest finding of the name that at least half of the last snapshots give."""
        name, votes = self._vote()
        if 2 * votes < len(self.findings) or not votes:
            return self.inferred
        return next(f for f in reversed(self.findings) if f and f.name == name)

    @property
    def finding_stands(self) -> bool:
        """Whether enough snapshots agree for the finding to count towards the state."""
        return 2 * self._vote()[1] > FINDING_SNAPSHOTS

    @property
    def spread(self) -> float:
        """Log of the rise of the median band. A young defect rings one resonance; an old, all."""
        if self.measured is None or self.source == "temperature":
            return 0.0
        return statistics.median(self.measured.typical[1:] or self.measured.typical)

    def _vote(self) -> tuple[str | None, int]:
        votes = Counter(finding.name for finding in reversed(self.findings) if finding)
        return votes.most_common(1)[0] if votes else (None, 0)


def observe(track: Track | None, time_s: float, seen: Observation, profile: Profile) -> Track:
    """The track after one more observation."""
    track = _examined(_heard(track, time_s, seen), time_s, seen, profile)
    if track.status == "idle":
        return track
    return replace(track, fault_hold=track.fault_hold.after(track.fault))


def _examined(track: Track, time_s: float, seen: Observation, profile: Profile) -> Track:
    if seen.at_rest and not seen.is_temperature:
        return replace(track, status="idle", fault=None)
    if fault := faults.fault_in(seen):
        return replace(track, status="fault", fault=fault)
    if _gated(track, time_s, seen, profile):
        resumed: Status = "judged" if track.measured else "learning"
        return replace(track, status=resumed, fault=None)
    baseline = _baseline_for(track, Regime.of(seen), time_s)
    bands = bands_of(seen)
    if baseline.ready and not seen.is_temperature:
        log_ratio = bands[0] - baseline.centre[0]
        quietest = profile.collapse_ratio * math.exp(-SCATTER_FACTOR * baseline.scatter[0])
        if fault := faults.fault_against_baseline(log_ratio, quietest):
            # With nothing to say that the part runs, a signal that is gone means that it stands.
            if log_ratio < 0 and seen.speed is None and seen.mode is None:
                return replace(track, status="idle", fault=None)
            return replace(track, status="fault", fault=fault)
    if track.repeats >= faults.STUCK_READINGS and any(baseline.scatter):
        return replace(track, status="fault", fault=f"flat: stuck at {track.last_value:g}")
    if seen.source == "level" and not seen.measured:
        return replace(track, status="idle", fault=None)
    track = replace(_diagnosed(track, seen), fault=None, current=baseline.number)
    if not baseline.ready:
        learned = baseline.learn(_without_damage(track, bands), profile)
        return replace(_keeping(track, learned), status="learning")
    return _judged(_keeping(track, baseline), time_s, baseline, bands, profile)


def _heard(track: Track | None, time_s: float, seen: Observation) -> Track:
    value = seen.measured if isinstance(seen.measured, float) and not seen.at_rest else None
    if track is None:
        track = Track(seen.source, time_s)
    else:
        intervals_s = (*track.intervals_s, time_s - track.last_s)[-5:]
        track = replace(track, source=seen.source, last_s=time_s, intervals_s=intervals_s)
    return replace(
        track,
        reference_s=time_s if seen.mode == "reference" else track.reference_s,
        heard=track.heard + 1,
        last_value=value,
        repeats=track.repeats + 1 if value and value == track.last_value else 0,
    )


def _gated(track: Track, time_s: float, seen: Observation, profile: Profile) -> bool:
    if seen.mode == "reference" or seen.is_temperature or profile.judge_during == "running":
        return False
    if profile.judge_during == "reference":
        return True
    return track.reference_s is not None and time_s - track.reference_s < REFERENCE_LAPSE_S


def _diagnosed(track: Track, seen: Observation) -> Track:
    stroke, finding = track.stroke, seen.finding
    # A program that repeats enters the work at the same place each time, just like a spall.
    if seen.motion and isinstance(seen.measured, Snapshot) and seen.mode != "running":
        stroke = add_pass(stroke, seen.measured, seen.motion.time_s, seen.motion.position_mm)
    if along := stroke_finding(stroke):
        finding = along if along.name == "spall" else finding or along
    return replace(track, stroke=stroke, findings=(*track.findings, finding)[-FINDING_SNAPSHOTS:])


def _baseline_for(track: Track, regime: Regime, time_s: float) -> Baseline:
    full_load = max(abs(r.load or 0) for r in (regime, *(b.regime for b in track.baselines)))
    near = [
        (not baseline.ready, distance, baseline.number, baseline)
        for baseline in track.baselines
        if (distance := baseline.regime.distance(regime, full_load)) <= 1
    ]
    if near:
        return replace(min(near)[-1], last_s=time_s)
    return Baseline(max((b.number for b in track.baselines), default=0) + 1, regime, time_s)


def _keeping(track: Track, baseline: Baseline) -> Track:
    others = [other for other in track.baselines if other.number != baseline.number]
    if len(others) >= MAX_BASELINES:
        in_use = {entry.baseline for entry in track.recent}
        shown = track.hold.shown_in
        others.remove(
            min(others, key=lambda b: (b.number in in_use, b.number in shown, b.ready, b.last_s))
        )
        kept = {other.number for other in others} | {baseline.number}
        hold = replace(track.hold, shown_in=tuple(number for number in shown if number in kept))
        track = replace(track, hold=hold)
    return replace(track, baselines=(*others, baseline))


def _without_damage(track: Track, bands: tuple[float, ...]) -> tuple[float, ...]:
    """The bands as they would be without the damage seen so far, which is no new normal."""
    if not track.hold.level or track.measured is None:
        return bands
    typical = track.measured.typical
    if len(typical) != len(bands):
        typical = (typical[0],) * len(bands)
    return tuple(band - offset for band, offset in zip(bands, typical, strict=True))


def _judged(
    track: Track, time_s: float, baseline: Baseline, bands: tuple[float, ...], profile: Profile
) -> Track:
    baselines = {known.number: known for known in track.baselines}
    latest = Deviation(baseline.number, tuple(baseline.deviation(bands, profile).tolist()))
    alike = [entry for entry in track.recent if len(entry.bands) == len(bands)]
    recent = (*alike, latest)[-LASTING_SNAPSHOTS:]
    measured = measure(recent, baselines, profile)
    words = _in_words(measured, baseline, profile) if measured.index >= LEVEL_INDEX[0] else ""
    measured = _with_spall(measured, track.finding)
    hold = track.hold.after(time_s, measured, baseline.number, track.finding_stands)
    # While a level is only held, the words that raised it are still the reason for it.
    evidence = (words or track.evidence) if hold.level else ""
    inferred = None
    if hold.level >= WARNING and baseline.regime.levels:
        inferred = _inferred(measured, profile) if words else track.inferred
    return replace(
        track,
        status="judged",
        recent=recent,
        measured=measured,
        hold=hold,
        evidence=evidence,
        inferred=inferred,
    )


def _with_spall(measured: Measure, finding: Finding | None) -> Measure:
    """A spall is loud for a moment of some passes, which a band's average hardly shows."""
    if finding is None or finding.name != "spall":
        return measured
    index = LEVEL_INDEX[0] * (1 + math.log(finding.strength) / math.log(SPALL_RATIO))
    return replace(
        measured, index=max(measured.index, index), typical_index=max(measured.typical_index, index)
    )


def _inferred(measured: Measure, profile: Profile) -> Finding | None:
    """A local defect adds energy to some band; even wear only takes it away."""
    rises = max(measured.typical) > -min(measured.typical) / 2
    name = profile.rise_finding if rises else profile.fall_finding
    return Finding(name, "", max(1.0, measured.index)) if name else None


def _in_words(measured: Measure, baseline: Baseline, profile: Profile) -> str:
    band = measured.band
    if baseline.regime.source == "temperature":
        change = f"{measured.typical[band]:.0f} K above its baseline"
    else:
        value = baseline.value_at(measured.typical, profile)[band]
        change = f"{value / math.exp(baseline.centre[band]):.2f} times its baseline"
    held = f"in at least {most_of(measured.snapshots)} of the last {measured.snapshots} snapshots"
    return f"{baseline.band_names[band]} is {change}, and out of bounds {held}"
