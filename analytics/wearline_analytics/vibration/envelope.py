"""Lines of the envelope spectrum, each from the band that shows it best.

A defect strikes at a steady rate and rings some resonance; which one is not known beforehand.
So every band of an overlapping octave bank is demodulated, and at each rate the band with the
clearest line is kept. Choosing one band by kurtosis instead is misled by a single knock.

The spectrum of a band's squared envelope is the autocorrelation of the band's own spectrum. That
is a sum over frequency, so it is taken once for each of a row of equal strips, and a band is a sum
of strips.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wearline_analytics.vibration.waveform import Prepared, hann_spectrum

__all__ = ["Demodulation", "Line", "demodulate", "envelope_lines", "unpack_lines"]

MAX_LINES = 48
# Noise power in a bin is exponential, so one bin in e**6 = 400 passes this by chance.
MIN_RATIO = 6.0
# Impact rates are sought up to this, or to 40 orders of the shaft where that is more.
_TOP_RATE_HZ = 1200.0
_FLOOR_BINS = 64
# Noise passes this multiple of its RMS in one bin of 500.
_TONE_LIMIT = 2.5
_PACKED = np.dtype([("hz", "<f4"), ("ratio", "<f2"), ("low_khz", "<f2"), ("high_khz", "<f2")])


@dataclass(frozen=True, slots=True)
class Line:
    """`ratio` is the line's power over the floor around it."""

    frequency_hz: float
    ratio: float
    band_hz: tuple[float, float]


@dataclass(frozen=True, slots=True, eq=False)
class Demodulation:
    """Squared-envelope power over its local floor, as [band, bin]; bins as in the spectrum."""

    ratios: NDArray[np.float32]
    bands_hz: NDArray[np.float64]


@lru_cache(maxsize=64)
def _bank(strips: int) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
    """Each band's first and last-plus-one strip, and which strips it holds."""
    starts = sorted(base << shift for base in (1, 3) for shift in range(strips.bit_length()))
    edges = np.array([(low, min(2 * low, strips)) for low in starts if 1.3 * low <= strips])
    strip = np.arange(1, strips)
    return edges, ((edges[:, :1] <= strip) & (strip < edges[:, 1:])).astype(np.float32)


@lru_cache(maxsize=16)
def _signs(width: int) -> NDArray[np.float32]:
    """Alternating signs for 2 * `width` complex numbers, seen as pairs of floats."""
    return np.tile(np.array([1, 1, -1, -1], np.float32), width)


def _whitened(spectrum: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """The spectrum over its local level, with tones cut down to the tallest noise.

    Two tones in one band would beat, and the beat would pass for a row of impacts.
    """
    blocks = spectrum.reshape(-1, _FLOOR_BINS)
    magnitude = np.abs(blocks)
    median = np.sort(magnitude, axis=1)[:, _FLOOR_BINS // 2, None]
    # Rounding noise beside a pure tone must not be raised with the rest.
    level = np.maximum(median / math.sqrt(math.log(2)), 1e-4 * math.sqrt(len(spectrum)))
    magnitude *= 1 / _TONE_LIMIT
    np.maximum(magnitude, level, out=magnitude)
    white: NDArray[np.complex64] = blocks * np.reciprocal(magnitude, out=magnitude)
    return white


def demodulate(waveform: Prepared, speed_rpm: float | None = None) -> Demodulation | None:
    """None for a waveform that is flat or has under 512 samples."""
    bins = len(waveform.spectrum)
    if bins < 4 * _FLOOR_BINS or not waveform.peak:
        return None
    top_hz = max(_TOP_RATE_HZ, 40 * abs(speed_rpm or 0.0) / 60)
    # At most 64 strips, whatever the sample rate.
    wanted = min(max(top_hz / waveform.resolution_hz, bins / 64), bins / 4)
    width = _FLOOR_BINS * fft.prev_fast_len(max(1, int(wanted / _FLOOR_BINS + 0.2)), real=True)
    strips = bins // width
    edges, members = _bank(strips)

    # The lowest strip holds the shaft and mesh tones, and no resonance worth demodulating.
    padded = np.zeros((strips - 1, 2 * width), np.complex64)
    padded[:, :width] = _whitened(waveform.spectrum[width : strips * width]).reshape(-1, width)
    own = fft.fft(padded, overwrite_x=True)
    # A lag reaches into the next strip. Shifted by half the length, its odd terms change sign.
    products = np.empty_like(own)
    np.multiply(own[1:].view(np.float32), _signs(width), out=products[:-1].view(np.float32))
    products[-1] = 0
    products += own
    products *= np.conjugate(own, out=own)
    by_band = (members @ products.view(np.float32)).view(np.complex64)
    spectra = fft.ifft(by_band, overwrite_x=True)
    spectra[:, 0] = 0

    power = np.zeros((len(edges), width), np.float32)
    np.square(np.abs(hann_spectrum(spectra, 1, width)), out=power[:, 1:])
    blocks = power.reshape(len(edges), -1, _FLOOR_BINS)
    floor = np.sort(blocks, axis=2)[:, :, _FLOOR_BINS // 2] / math.log(2)
    # Whitened noise sets a least floor. Without it, a median that is low by chance makes lines.
    blocks /= np.maximum(floor, 1.5 * width * members.sum(axis=1, keepdims=True))[:, :, None]
    return Demodulation(power, edges * (width * waveform.resolution_hz))


def envelope_lines(waveform: Prepared, speed_rpm: float | None = None) -> bytes:
    """The strongest lines, packed; `unpack_lines` reads them."""
    demodulation = demodulate(waveform, speed_rpm)
    if demodulation is None:
        return b""
    ratios = demodulation.ratios
    best = ratios.max(axis=0)
    middle = best[2:-1]
    bins = np.flatnonzero((middle >= MIN_RATIO) & (middle > best[1:-2]) & (middle >= best[3:])) + 2
    if len(bins) > MAX_LINES:
        bins = np.sort(bins[np.argsort(best[bins])[-MAX_LINES:]])
    band = ratios[:, bins].argmax(axis=0)
    below, at, above = np.sqrt(ratios[band, bins + np.array([[-1], [0], [1]])])
    lines = np.empty(len(bins), _PACKED)
    # Exact for a steady line under a Hann window.
    offset = 2 * (above - below) / (below + 2 * at + above)
    lines["hz"] = (bins + offset) * waveform.resolution_hz
    lines["ratio"] = np.minimum(best[bins], 60_000)
    lines["low_khz"], lines["high_khz"] = np.minimum(demodulation.bands_hz[band].T / 1000, 60_000)
    return lines.tobytes()


def unpack_lines(packed: bytes) -> tuple[Line, ...]:
    """Lines in order of frequency."""
    return tuple(
        Line(hz, ratio, (1000 * low_khz, 1000 * high_khz))
        for hz, ratio, low_khz, high_khz in np.frombuffer(packed, _PACKED).tolist()
    )
