"""All that is kept of a waveform once its samples are dropped."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from wearline_analytics.vibration.envelope import envelope_lines
from wearline_analytics.vibration.indicators import Indicators, indicators_of
from wearline_analytics.vibration.quality import Quality, quality_of
from wearline_analytics.vibration.synchronous import GearFigures, gear_figures
from wearline_analytics.vibration.timeline import loudness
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
    # Packed; read by `envelope.unpack_lines` and `timeline.unpack_loudness`.
    envelope_lines: bytes = b""
    loudness: bytes = b""
    gear: GearFigures | None = None


def summarise(
    samples: ArrayLike,
    sample_rate_hz: float,
    *,
    speed_rpm: float | None = None,
    phase_reference_s: float | None = None,
    teeth: int | None = None,
) -> Snapshot:
    """Reduce one channel to a snapshot.

    Gear figures need `teeth` and `speed_rpm`. `phase_reference_s` is the time from the first
    sample to a once-a-turn mark, and lets a finding name the tooth.
    """
    waveform = prepare(samples, sample_rate_hz)
    if speed_rpm is not None:
        speed_rpm = float(speed_rpm) if math.isfinite(speed_rpm) else None
    gear = None
    if teeth and speed_rpm:
        gear = gear_figures(waveform, speed_rpm, teeth, phase_reference_s)
    return Snapshot(
        indicators=indicators_of(waveform),
        quality=quality_of(waveform),
        sample_rate_hz=waveform.sample_rate_hz,
        duration_s=1 / waveform.resolution_hz,
        speed_rpm=speed_rpm,
        envelope_lines=envelope_lines(waveform, speed_rpm),
        loudness=loudness(waveform),
        gear=gear,
    )
