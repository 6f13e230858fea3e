"""How loud a waveform is from moment to moment, coarsely enough to keep."""

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.vibration.waveform import Prepared

__all__ = ["loudness", "unpack_loudness"]

MAX_SLICES = 128
_MIN_SLICE_SAMPLES = 32
# One byte a slice: steps of 4 % down from twice the waveform's peak.
_STEPS_PER_OCTAVE = 16


def loudness(waveform: Prepared) -> bytes:
    """RMS of the sample-to-sample change in equal slices of time, packed.

    Differencing drops the axis's own acceleration and keeps the ringing of rolling contacts.
    """
    signal = waveform.signal
    slices = min(MAX_SLICES, len(signal) // _MIN_SLICE_SAMPLES)
    if not slices or not waveform.peak:
        return b""
    change = signal[1:] - signal[:-1]
    change *= change
    starts = np.arange(slices) * len(signal) // slices
    mean_square = np.add.reduceat(change, starts) * (slices / len(signal))
    octaves_down = -0.5 * np.log2(mean_square / 4 + 1e-12)
    packed: bytes = np.rint(_STEPS_PER_OCTAVE * octaves_down).clip(0, 255).astype("u1").tobytes()
    return packed


def unpack_loudness(packed: bytes, peak: float) -> NDArray[np.float64]:
    """The slices' RMS in the samples' unit, given the waveform's peak."""
    return 2 * peak * np.exp2(np.frombuffer(packed, np.uint8) / -_STEPS_PER_OCTAVE)
