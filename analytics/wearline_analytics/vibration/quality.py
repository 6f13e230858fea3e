"""Facts about a waveform that speak of the sensor and not of the machine."""

from dataclasses import dataclass

import numpy as np

from wearline_analytics.vibration.waveform import Prepared

__all__ = ["Quality", "quality_of"]

_STUCK_BLOCK = 32


@dataclass(frozen=True, slots=True)
class Quality:
    """`clipped_share` of the samples sit on a rail, and `stuck_share` lie in runs of one value.

    `step` is the smallest change between neighbouring samples: the converter's resolution, or more.
    """

    mean: float
    flat: bool
    clipped_share: float
    stuck_share: float
    step: float


def quality_of(waveform: Prepared) -> Quality:
    """Measure the signs of a dead, saturated or interrupted sensor."""
    signal = waveform.signal
    if not waveform.peak:
        return Quality(waveform.mean, flat=True, clipped_share=0.0, stuck_share=1.0, step=0.0)
    changes = np.abs(np.diff(signal[:1024]))
    changes = changes[changes > 0]
    step = float(changes.min()) if changes.size else 0.0
    return Quality(
        mean=waveform.mean,
        flat=False,
        clipped_share=_clipped_share(waveform),
        stuck_share=_stuck_share(waveform),
        step=step * waveform.peak,
    )


def _clipped_share(waveform: Prepared) -> float:
    # A rail collects more samples than the whole tenth of the range beside it. The crest of a
    # sine or of coarsely quantised noise repeats too, but its neighbourhood is fuller still.
    signal = waveform.signal
    low, high = signal.min(), signal.max()
    margin = (high - low) / 10
    clipped = 0
    for rail in (low, high):
        on_rail = int(np.count_nonzero(signal == rail))
        if on_rail < 3:
            continue
        distance = np.abs(signal - rail)
        beside = int(np.count_nonzero(distance <= margin)) - on_rail
        if on_rail > beside / 2 and len(np.unique(signal[distance > 0][:4096])) > 32:
            clipped += on_rail
    return clipped / len(signal)


def _stuck_share(waveform: Prepared) -> float:
    signal = waveform.signal
    blocks = signal[: len(signal) // _STUCK_BLOCK * _STUCK_BLOCK].reshape(-1, _STUCK_BLOCK)
    suspects = blocks[blocks[:, 0] == blocks[:, -1]]
    if not len(suspects):
        return 0.0
    return int(np.count_nonzero((suspects == suspects[:, :1]).all(axis=1))) / len(blocks)
