import numpy as np
import pytest

from wearline_analytics.vibration.screws import (
    ScrewGeometry,
    guide_finding,
    screw_defects,
    screw_finding,
)
from wearline_analytics.vibration.snapshot import summarise

SCREW = ScrewGeometry(lead_mm=10, nominal_diameter_mm=40, ball_diameter_mm=6.35)


def test_the_two_raceways_share_the_balls_of_one_turn():
    nut, screw, _ = screw_defects(SCREW, 60)
    # One turn of the helix is 126.06 mm long.
    assert nut.frequency_hz + screw.frequency_hz == pytest.approx(126.06 / 6.35, rel=1e-4)
    assert screw.frequency_hz / nut.frequency_hz == pytest.approx(1.11225 / 0.88775, rel=1e-4)


@pytest.mark.parametrize(("name", "order"), [("nut_raceway", 8.81), ("screw_raceway", 10.9)])
def test_the_damaged_raceway_is_named(name, order, rng, ringing):
    samples = ringing(np.arange(200) / (order * 10), 25_600) + 0.2 * rng.normal(size=25_600)
    snapshot = summarise(samples, 25_600)
    assert screw_finding(snapshot, SCREW) is None
    assert screw_finding(snapshot, SCREW, 600).name == name


def test_a_guides_balls_pass_at_half_the_carriage_speed(rng, ringing):
    # At 400 mm/s the balls roll 200 mm a second: forty of 5 mm.
    samples = ringing(np.arange(40) / 40, 25_600) + 0.15 * rng.normal(size=25_600)
    snapshot = summarise(samples, 25_600)
    assert guide_finding(snapshot, 5, 400).name == "raceway"
    assert guide_finding(snapshot, 5, 300) is None
    assert guide_finding(snapshot, 5, 0) is None
