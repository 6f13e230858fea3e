import numpy as np
import pytest
from scipy import signal


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def ringing():
    """A resonance struck at given times, built in the time domain, unlike the code under test."""

    def ring(times_s, rate_hz, duration_s=1.0, resonance_hz=3500, heights=1.0):
        strikes = np.zeros(int(rate_hz * duration_s))
        at = np.rint(np.asarray(times_s) * rate_hz).astype(int)
        inside = (at >= 0) & (at < len(strikes))
        strikes[at[inside]] = np.broadcast_to(heights, at.shape)[inside]
        t = np.arange(int(0.005 * rate_hz)) / rate_hz
        response = np.exp(-1500 * t) * np.sin(2 * np.pi * resonance_hz * t)
        return signal.fftconvolve(strikes, response)[: len(strikes)]

    return ring


@pytest.fixture
def recorded(shared_data):
    """Snapshots of a public recording's first channel."""
    from wearline_analytics.vibration.snapshot import summarise

    def load(name, rows=slice(None), **options):
        with np.load(shared_data / f"{name}.npz") as file:
            rate_hz = float(file["sample_rate_hz"])
            channel = file["samples"][rows, 0] * file["scale"]
            return [
                summarise(samples, rate_hz, speed_rpm=speed_rpm, **options)
                for samples, speed_rpm in zip(channel, file["speed_rpm"][rows], strict=True)
            ]

    return load
