"""Which observations may be compared with each other."""

from dataclasses import dataclass
from typing import Self

from wearline_analytics.condition.evidence import Observation, Source
from wearline_analytics.vibration.snapshot import Snapshot

__all__ = ["Regime"]

# Speed gets the narrower tolerance because it also moves tones from one band into the next.
SPEED_TOLERANCE = 0.03
LOAD_TOLERANCE = 0.08
# Near no load, a relative tolerance would take sensor noise for ever new regimes.
FULL_LOAD_TOLERANCE = 0.02
# Some sensors report a calibrated rate, which differs a little each time.
SAMPLE_RATE_TOLERANCE = 0.05


@dataclass(frozen=True, slots=True)
class Regime:
    """A speed and load, and a way of measuring. Temperature has one regime, as it lags both."""

    source: Source
    speed: float | None = None
    load: float | None = None
    reference_run: bool = False
    sample_rate_hz: float | None = None
    levels: int = 0

    @classmethod
    def of(cls, observation: Observation) -> Self:
        if observation.source == "temperature":
            return cls("temperature")
        snapshot = observation.measured if isinstance(observation.measured, Snapshot) else None
        return cls(
            source=observation.source,
            speed=None if observation.speed is None else abs(observation.speed),
            load=observation.load,
            reference_run=observation.mode == "reference",
            sample_rate_hz=snapshot.sample_rate_hz if snapshot else None,
            levels=len(snapshot.indicators.level_std) if snapshot else 0,
        )

    def distance(self, other: Self, full_load: float) -> float:
        """How far apart two regimes are, in tolerances: up to 1 they count as the same."""
        if self._manner != other._manner:
            return float("inf")
        return max(
            _apart(self.speed, other.speed, SPEED_TOLERANCE),
            _apart(self.load, other.load, LOAD_TOLERANCE, FULL_LOAD_TOLERANCE * full_load),
            _apart(self.sample_rate_hz, other.sample_rate_hz, SAMPLE_RATE_TOLERANCE),
        )

    @property
    def _manner(self) -> tuple[Source, bool, int]:
        return self.source, self.reference_run, self.levels


def _apart(one: float | None, other: float | None, relative: float, absolute: float = 0) -> float:
    if one == other:
        return 0.0
    if one is None or other is None:
        return float("inf")
    return abs(one - other) / max(relative * abs(one), relative * abs(other), absolute, 1e-300)
