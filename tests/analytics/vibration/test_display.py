import numpy as np
import pytest

from wearline_analytics.vibration import display

T = np.arange(25_600) / 25_600


def test_a_thinned_spectrum_keeps_a_line_at_its_height():
    curve = display.spectrum(3 * np.sin(2 * np.pi * 1234 * T), 25_600, points=300)
    assert len(curve.amplitude) <= 300
    assert curve.amplitude.max() == pytest.approx(3, rel=1e-3)
    assert curve.frequency_hz[curve.amplitude.argmax()] == 1234


def test_the_envelope_spectrum_finds_the_resonance_and_the_rate(rng, ringing):
    samples = ringing(np.arange(87) / 87, 25_600, resonance_hz=8000) + 0.2 * rng.normal(size=len(T))
    curve = display.envelope_spectrum(samples, 25_600)
    assert curve.band_hz[0] < 8000 < curve.band_hz[1]
    assert curve.frequency_hz[curve.ratio.argmax()] % 87 == 0
    assert curve.ratio[87] > 20 * np.median(curve.ratio)


def test_the_envelope_floor_of_noise_is_about_one(rng):
    curve = display.envelope_spectrum(rng.normal(size=len(T)), 25_600)
    assert curve.ratio.mean() == pytest.approx(1, abs=0.15)


def test_the_scalogram_places_a_burst_in_time_and_frequency():
    burst = 2 * np.sin(2 * np.pi * 2000 * T) * np.exp(-(((T - 0.3) / 0.01) ** 2))
    image = display.scalogram(burst, 25_600)
    row, column = np.unravel_index(image.amplitude.argmax(), image.amplitude.shape)
    assert image.frequency_hz[row] == pytest.approx(2000, rel=0.06)
    assert image.time_s[column] == pytest.approx(0.3, abs=0.003)
    assert image.amplitude.max() == pytest.approx(2, rel=0.06)


def test_the_average_keeps_what_turns_with_the_shaft():
    turn = 2 * np.pi * 24.37 * (T - 0.01)
    samples = np.cos(turn) + 0.5 * np.sin(15 * turn) + 3 * np.sin(7.5 * turn)
    average = display.synchronous_average(samples, 25_600, 24.37 * 60, phase_reference_s=0.01)
    angle = np.radians(average.angle_deg)
    assert average.amplitude == pytest.approx(np.cos(angle) + 0.5 * np.sin(15 * angle), abs=0.01)


@pytest.mark.parametrize("samples", [[1.0], [1, 2], [0, 1, 0], np.zeros(600), np.arange(40)])
def test_flat_and_tiny_waveforms_can_be_drawn(samples):
    assert np.isfinite(display.spectrum(samples, 100).amplitude).all()
    assert np.isfinite(display.scalogram(samples, 100).amplitude).all()
    assert display.envelope_spectrum(samples, 100).band_hz is None
