"""All that is kept of a waveform once its samples are dropped."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from wearline_analytics.vibration.indicators import Indicators, indicators_of
from wearline_analytics.vibration.quality import Quality, quality_of
from wearline_analytics.vibration.waveform import prepare

__all__ = ["Snapshot", "summarise"]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """One waveform in about a kilobyte. It needs no geometry, which may be known only later."""

    indicators: Indicators
    quality: Quality
    sample_rate_hz: float
    duration_s: float
    speed_rpm: float | None = None


def summarise(
    samples: ArrayLike,
    sample_rate_hz: float,
    *,
    speed_rpm: float | None = None,
    phase_reference_s: float | None = None,
    teeth: int | None = None,
) -> Snapshot:
    """Reduce one channel to a snapshot."""
    waveform = prepare(samples, sample_rate_hz)
    return Snapshot(
        indicators=indicators_of(waveform),
        quality=quality_of(waveform),
        sample_rate_hz=waveform.sample_rate_hz,
        duration_s=1 / waveform.resolution_hz,
        speed_rpm=speed_rpm,
    )
