"""Traces of one sensor that claim the same time."""

import numpy as np
import pytest

from tests.fixtures.shop import T0
from wearline.store import context, duty_samples, measurements
from wearline_ingest.records import Reading, Waveform


@pytest.fixture
def rig(make_rig, database_url):
    return make_rig(database_url=database_url)


def ramp(start_s, length_s, from_mm):
    """At 10 mm/s."""
    return Waveform("mill1", "x_position", start_s, 10, from_mm + np.arange(10.0 * length_s))


def travel_mm_and_gap_s(rig):
    found = rig.get("/machines/mill1/components/x_screw/duty")
    return found["travel_km"] * 1e6, found["gap_h"] * 3600


@pytest.mark.parametrize("order", [1, -1])
def test_the_trace_that_began_first_speaks_until_it_ends(rig, order):
    records = [
        ramp(T0, 10, 0),
        ramp(T0 + 2.03, 1, 700),
        ramp(T0 + 5.05, 10, 300),
        Reading("mill1", "x_position", T0 + 7.01, 900),
    ]
    for each in records[::order]:
        rig.feed([each])
    expected = [*range(100), *range(349, 400)]
    sensor_id = rig.shop.machine("mill1").sensor_id("x_position")
    with rig.transaction() as connection:
        assert measurements.series(connection, sensor_id, T0, T0 + 20).values.tolist() == expected
        late = measurements.series(connection, sensor_id, T0 + 9, T0 + 20)
        (near,) = context.around(connection, sensor_id, [(T0 + 6.02, T0 + 20)])
        led = duty_samples.trace(connection, sensor_id, T0 + 18, T0 + 20)
        after = duty_samples.trace(connection, sensor_id, T0 + 60, T0 + 70)
    assert late.values.tolist() == expected[90:]
    assert near.values.tolist() == expected[60:]
    assert (led.values[0], after.values.tolist()) == (80, [397, 398, 399])
    assert travel_mm_and_gap_s(rig) == pytest.approx((98 + 50, 0.15), abs=1e-4)


def test_traces_that_agree_leave_no_gap(rig):
    rig.feed([ramp(T0 + 5.05 * n, 10, 50.5 * n) for n in range(3)])
    assert travel_mm_and_gap_s(rig) == pytest.approx((200, 0), abs=1e-4)


@pytest.mark.parametrize(("first_s", "second_s"), [(-4.98, -2.93), (-4.93, -2.98)])
def test_no_travel_is_invented_where_the_hour_cuts_both(rig, first_s, second_s):
    rig.feed([ramp(T0 + first_s, 10, 0), ramp(T0 + second_s, 10, 300)])
    assert 110 < travel_mm_and_gap_s(rig)[0] < 120
