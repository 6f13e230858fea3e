import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.accuracy.search import first_crossing_h, peak


@given(st.floats(1, 999.9))
def test_a_narrow_summit_is_found_wherever_it_lies(top_h):
    def course(time_h):
        return 1e-4 - (time_h - top_h) ** 2

    assert peak(course, 1000) == pytest.approx(1e-4, rel=1e-3)
    assert first_crossing_h(course, 1000) == pytest.approx(top_h - 0.01, abs=1e-5)
