import numpy as np
import pytest

from wearline_analytics.vibration.gears import gear_finding
from wearline_analytics.vibration.snapshot import summarise

RATE_HZ, TEETH, SHAFT_HZ = 20_000, 23, 24.63
T = np.arange(RATE_HZ) / RATE_HZ


def mesh(rng, depth=0.0):
    turn = 2 * np.pi * SHAFT_HZ * T
    tones = 2 * np.sin(TEETH * turn) + np.cos(2 * TEETH * turn)
    return tones * (1 + depth * np.sin(turn)) + 0.2 * rng.normal(size=len(T))


def snapshot_of(samples, **options):
    # The stated speed is 1.5 % off.
    return summarise(samples, RATE_HZ, speed_rpm=1500, teeth=TEETH, **options)


def test_a_sound_gear_with_runout(rng):
    snapshot = snapshot_of(mesh(rng, depth=0.4))
    assert snapshot.gear.speed_rpm == pytest.approx(60 * SHAFT_HZ, rel=1e-5)
    assert snapshot.gear.mesh_amplitudes == pytest.approx([2, 1, 0], abs=0.02)
    # Modulation of depth m puts m/2 on each side.
    assert snapshot.gear.sideband_ratio == pytest.approx(0.4 / np.sqrt(2), rel=0.03)
    assert snapshot.gear.fm4 == pytest.approx(3, abs=0.6)
    assert gear_finding(snapshot) is None


@pytest.mark.parametrize("tooth", [1, 9, 23])
def test_the_damaged_tooth_is_counted_from_the_mark(tooth, rng, ringing):
    mark_s = 0.013
    times_s = mark_s + (np.arange(-1, 26) + (tooth - 0.5) / TEETH) / SHAFT_HZ
    samples = mesh(rng) + ringing(times_s, RATE_HZ)
    finding = gear_finding(snapshot_of(samples, phase_reference_s=mark_s))
    assert (finding.name, finding.tooth) == ("tooth_damage", tooth)
    assert finding.angle_deg == pytest.approx((tooth - 0.5) * 360 / TEETH, abs=3)
    assert gear_finding(snapshot_of(samples)).tooth is None


def test_a_speed_known_only_later_still_gives_the_finding(rng, ringing):
    samples = mesh(rng) + ringing(np.arange(25) / SHAFT_HZ, RATE_HZ, heights=2)
    assert gear_finding(summarise(samples, RATE_HZ), speed_rpm=1500).name == "tooth_damage"


def test_na4_keeps_rising_as_damage_spreads_while_fm4_falls_back(rng, ringing):
    def figures(teeth):
        times_s = (np.arange(25)[:, None] + np.array(teeth) / TEETH).ravel() / SHAFT_HZ
        return snapshot_of(mesh(rng) + ringing(times_s, RATE_HZ)).gear

    sound, one, many = figures([]), figures([3]), figures([1, 3, 4, 8, 13, 14, 19])
    usual = sound.residual_rms**2
    assert sound.na4(usual) == pytest.approx(3, abs=0.6)
    assert many.fm4 < one.fm4
    assert many.na4(usual) > one.na4(usual) > 30


@pytest.mark.parametrize("height", [3, 10, 100])
def test_one_knock_is_no_tooth(height, rng, ringing):
    assert gear_finding(snapshot_of(mesh(rng) + ringing([0.5], RATE_HZ, heights=height))) is None


def test_too_few_turns_give_no_average(rng):
    assert snapshot_of(mesh(rng)[:2000]).gear is None


@pytest.mark.parametrize("name", ["chipped", "worn"])
def test_measured_damage_raises_the_sidebands(name, recorded):
    snapshots = recorded(f"gear-teeth/{name}", teeth=15)
    ratios = [snapshot.gear.sideband_ratio for snapshot in snapshots]
    assert np.median(ratios[50:]) > 1.2 * np.median(ratios[:50])
    assert not any(map(gear_finding, snapshots[:50]))
