import json
import warnings
from dataclasses import asdict

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearline_analytics.vibration.bearings import BearingGeometry, bearing_finding
from wearline_analytics.vibration.gears import gear_finding
from wearline_analytics.vibration.snapshot import Snapshot, summarise

SHAPES = {
    "noise": lambda n: np.random.default_rng(n).normal(size=n),
    "flat": lambda n: np.ones(n),
    "spike": lambda n: np.eye(1, n, n // 2)[0],
    "ramp": lambda n: np.arange(n),
    "nyquist": lambda n: np.arange(n) % 2,
    "tone": lambda n: np.sin(np.arange(n) * np.pi / 2),
}


@settings(max_examples=300)
@given(
    shape=st.sampled_from(sorted(SHAPES)),
    count=st.integers(1, 70) | st.integers(500, 9000),
    scale=st.sampled_from([1e-25, 1.0, 1e25]),
    rate_hz=st.floats(1e-3, 1e9) | st.just(10_000.0),
    speed_rpm=st.none() | st.floats() | st.floats(100, 20_000),
    teeth=st.none() | st.integers(1, 200),
    mark_s=st.none() | st.floats(),
)
def test_any_waveform_gives_finite_figures(shape, count, scale, rate_hz, speed_rpm, teeth, mark_s):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        snapshot = summarise(
            SHAPES[shape](count) * scale,
            rate_hz,
            speed_rpm=speed_rpm,
            teeth=teeth,
            phase_reference_s=mark_s,
        )
    json.dumps(asdict(snapshot), allow_nan=False, default=bytes.hex)
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(snapshot), type=Snapshot) == snapshot
    assert bearing_finding(snapshot, BearingGeometry(9, 7.94, 39.04)) is None
    assert gear_finding(snapshot) is None


def test_a_snapshot_stays_small_however_long_and_busy_the_waveform(rng, ringing):
    samples = ringing(np.arange(0, 10, 0.05), 25600, 10) + 0.01 * rng.normal(size=256_000)
    assert len(msgspec.msgpack.encode(summarise(samples, 25600))) < 1300


def test_clipping_is_measured(rng):
    noise = rng.normal(size=20_000)
    # 4.55 % of a normal distribution lies beyond two deviations.
    assert summarise(noise.clip(-2, 2), 1e4).quality.clipped_share == pytest.approx(0.0455, rel=0.1)
    assert summarise(noise.clip(-0.02, 0.02), 1e4).quality.clipped_share > 0.95


@pytest.mark.parametrize("period", [8, 20, 100, 333.3])
def test_crests_and_coarse_steps_are_not_clipping(period, rng):
    sine = np.rint(1000 * np.sin(2 * np.pi * np.arange(20_000) / period))
    assert summarise(sine, 1e4).quality.clipped_share == 0
    assert summarise(np.rint(0.6 * rng.normal(size=20_000)), 1e4).quality.clipped_share == 0


def test_dead_and_interrupted_sensors_show(rng):
    assert summarise(np.full(100, 9.81), 1e4).quality.flat
    samples = np.rint(100 * rng.normal(size=4096)) / 4
    samples[2048:3072] = 0
    quality = summarise(samples, 1e4).quality
    assert (quality.flat, quality.stuck_share) == (False, 0.25)
    assert quality.step == pytest.approx(0.25, rel=1e-3)
