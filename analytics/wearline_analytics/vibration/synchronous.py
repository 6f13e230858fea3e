"""The synchronous average of a gear's signal, and the figures that come from it.

Averaging whole turns keeps exactly the whole orders of the shaft, so the average is built from the
spectrum at those orders. That needs no resampling, but it needs a steady speed.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wearline_analytics.vibration.waveform import Prepared, hann_spectrum
from wearline_analytics.vibration.wavelets import packet_energy_shares

__all__ = ["GearFigures", "gear_figures", "order_amplitudes", "refined_shaft_hz"]

MIN_TURNS = 4
SPEED_TOLERANCE = 0.02
_MESH_HARMONICS = 3
_SIDEBANDS = 3
_MAX_ORDERS = 1024


@dataclass(frozen=True, slots=True)
class GearFigures:
    """Amplitudes are in the samples' unit.

    The residual is the average less the mesh harmonics and the first two orders. FM4 is the
    kurtosis of what is left when the first sidebands go too: 3 for a sound gear. `sideband_ratio`
    is the RMS of three sidebands on each side of the mesh harmonics, over that of the harmonics.
    `peak_angle_deg` runs from the phase reference to the strongest local event.
    """

    teeth: int
    speed_rpm: float
    orders: int
    mesh_amplitudes: tuple[float, ...]
    sideband_ratio: float
    fm4: float
    residual_rms: float
    residual_kurtosis: float
    packet_energy_share: tuple[float, ...]
    peak_angle_deg: float | None

    def na4(self, usual_residual_variance: float) -> float:
        """The residual's fourth moment over the square of its usual variance.

        Unlike FM4 it keeps rising as damage spreads to more teeth. The variance is the mean of
        `residual_rms ** 2` over the run so far, or over the baseline for NA4*.
        """
        if usual_residual_variance <= 0:
            return 0.0
        growth = self.residual_rms**2 / usual_residual_variance
        return self.residual_kurtosis * growth * growth


def refined_shaft_hz(waveform: Prepared, shaft_hz: float, teeth: int) -> float:
    """The speed from the strongest mesh harmonic, or the stated one where none stands out."""
    best_height, best_hz = 0.0, shaft_hz
    for order in range(teeth, _MESH_HARMONICS * teeth + 1, teeth):
        centre = order * shaft_hz / waveform.resolution_hz
        # Never as far as the first sideband, which can be taller than the harmonic.
        reach = min(SPEED_TOLERANCE, 0.5 / order) * centre
        first, stop = round(centre - reach) - 1, round(centre + reach) + 2
        if first < 1 or stop >= len(waveform.spectrum):
            break
        heights = np.abs(hann_spectrum(waveform.spectrum, first, stop))
        peak = int(heights[1:-1].argmax()) + 1
        below, at, above = heights[peak - 1 : peak + 2].tolist()
        around = np.sort(np.abs(waveform.spectrum[max(1, first - 32) : stop + 32]))
        if at > max(best_height, below, above, 4 * float(around[len(around) // 2])):
            offset = 2 * (above - below) / (below + 2 * at + above)
            best_height, best_hz = at, (first + peak + offset) * waveform.resolution_hz / order
    return best_hz


def order_amplitudes(waveform: Prepared, shaft_hz: float) -> NDArray[np.complex128]:
    """Complex amplitude of each whole order, by order, with phases at the first sample."""
    turns = shaft_hz / waveform.resolution_hz
    count = min(_MAX_ORDERS, int((len(waveform.spectrum) - 3) / turns))
    exact = turns * np.arange(1, count + 1)
    nearest = np.rint(exact).astype(np.intp)
    offset = exact - nearest
    spectrum = waveform.spectrum
    windowed = spectrum[nearest] - (spectrum[nearest - 1] + spectrum[nearest + 1]) / 2
    response = np.sinc(offset) / (1 - offset**2) * np.exp(1j * np.pi * offset)
    return np.concatenate(([0], 2 * waveform.peak / len(waveform.signal) * (windowed / response)))


def gear_figures(
    waveform: Prepared, speed_rpm: float, teeth: int, phase_reference_s: float | None = None
) -> GearFigures | None:
    """None where the waveform holds under four turns or does not reach the mesh frequency."""
    shaft_hz = abs(speed_rpm) / 60
    if not waveform.peak or teeth < 4 or shaft_hz < MIN_TURNS * waveform.resolution_hz:
        return None
    if (teeth + _SIDEBANDS + 2) * shaft_hz * (1 + SPEED_TOLERANCE) > waveform.sample_rate_hz / 2:
        return None
    shaft_hz = refined_shaft_hz(waveform, shaft_hz, teeth)
    orders = order_amplitudes(waveform, shaft_hz)
    heights = np.abs(orders)
    mesh = np.arange(teeth, len(orders) - _SIDEBANDS, teeth)[:_MESH_HARMONICS]
    around = heights[mesh[:, None] + np.arange(-_SIDEBANDS, _SIDEBANDS + 1)]
    mesh_power = float(np.sum(heights[mesh] ** 2))
    sideband_power = max(0.0, float(np.sum(around**2)) - mesh_power)

    orders /= waveform.peak
    orders[:3] = orders[::teeth] = 0
    residual_rms, residual_kurtosis, _ = _over_one_turn(orders)
    orders[1::teeth] = orders[teeth - 1 :: teeth] = 0
    _, fm4, peak_turn = _over_one_turn(orders)
    angle_deg = None
    if phase_reference_s is not None and math.isfinite(phase_reference_s * shaft_hz):
        angle_deg = 360 * ((peak_turn - phase_reference_s * shaft_hz) % 1)
    return GearFigures(
        teeth=teeth,
        speed_rpm=60 * shaft_hz,
        orders=len(orders) - 1,
        mesh_amplitudes=tuple(heights[mesh].tolist()),
        sideband_ratio=math.sqrt(sideband_power / mesh_power) if mesh_power else 0.0,
        fm4=fm4,
        residual_rms=residual_rms * waveform.peak,
        residual_kurtosis=residual_kurtosis,
        packet_energy_share=packet_energy_shares(waveform.signal),
        peak_angle_deg=angle_deg,
    )


def _over_one_turn(orders: NDArray[np.complex128]) -> tuple[float, float, float]:
    """RMS, kurtosis, and the share of a turn at which the envelope peaks."""
    analytic = fft.ifft(orders, fft.next_fast_len(4 * len(orders)), norm="forward")
    squares = analytic.real**2
    variance = float(squares.sum()) / len(squares)
    if variance < 1e-12:
        return 0.0, 0.0, 0.0
    kurtosis = float(squares @ squares) / len(squares) / variance**2
    return math.sqrt(variance), kurtosis, int(np.abs(analytic).argmax()) / len(squares)
