import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wearline_analytics.errors import InputError
from wearline_analytics.vibration.indicators import indicators
from wearline_analytics.vibration.wavelets import packet_energy_shares


@given(count=st.integers(64, 5000) | st.just(32768), exponent=st.integers(-12, 12))
def test_agrees_with_double_precision_pywavelets_at_any_length_and_scale(count, exponent):
    samples = np.random.default_rng(count).standard_t(5, count) * 10.0**exponent
    got = indicators(samples, 25600)
    x = samples - samples.mean()
    details = pywt.wavedec(x, "db4", "periodization", level=len(got.level_std))[:0:-1]
    close = {"rel": 1e-4, "abs": 0}
    assert got.rms == pytest.approx(x.std(), **close)
    assert got.crest_factor == pytest.approx(np.abs(x).max() / x.std(), **close)
    assert got.kurtosis == pytest.approx(stats.kurtosis(x, fisher=False), **close)
    assert got.level_std == pytest.approx([d.std() for d in details], **close)
    assert got.level_energy_share == pytest.approx([d @ d / (x @ x) for d in details], **close)
    kurtoses = [stats.kurtosis(d, fisher=False) for d in details]
    assert got.level_kurtosis == pytest.approx(kurtoses, **close)


@pytest.mark.parametrize("frequency_hz", [24.3, 159.15, 900.7])
def test_velocity_of_a_sine_is_its_acceleration_over_omega(frequency_hz):
    t = np.arange(25600) / 25600
    out_of_band = 50 * np.sin(2 * np.pi * 4000.5 * t) + np.sin(2 * np.pi * 3 * t)
    got = indicators(np.sin(2 * np.pi * frequency_hz * t) + out_of_band, 25600)
    expected = 1000 / (2 * np.pi * frequency_hz) / np.sqrt(2)
    assert got.velocity_rms_mm_s == pytest.approx(expected, rel=2e-3)


def test_a_large_bias_costs_no_precision(rng):
    noise = rng.normal(size=4096)
    biased, plain = indicators(noise + 1e8, 1000), indicators(noise, 1000)
    assert biased.level_std == pytest.approx(plain.level_std, rel=1e-5)


def test_integer_samples_do_not_overflow():
    assert indicators(np.tile(np.array([32767, -32767], np.int16), 64), 100).rms == 32767


def test_packets_are_in_frequency_order(rng):
    t = np.arange(4096) / 16
    for packet in range(8):
        tone = np.sin(2 * np.pi * (packet + 0.5) * t).astype(np.float32)
        assert np.argmax(packet_energy_shares(tone)) == packet
    noise = rng.normal(size=4096).astype(np.float32)
    nodes = pywt.WaveletPacket(noise, "db4", "periodization").get_level(3, "freq")
    expected = [node.data @ node.data / (noise @ noise) for node in nodes]
    assert packet_energy_shares(noise) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [
        ([], 100, "at least one sample"),
        ([[1, 2]], 100, "one channel"),
        ([1, np.nan], 100, "NaN"),
        ([1, np.inf], 100, "infinite"),
        ([1, 2], 0, "no rate"),
        ([1, 2], np.nan, "no rate"),
    ],
)
def test_bad_input_is_refused_with_its_cause(samples, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        indicators(samples, rate_hz)
