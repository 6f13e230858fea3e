import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearline_analytics.accuracy.allocation import allocate_tolerances, tolerance_unit_um
from wearline_analytics.accuracy.chain import Chain, Drift, Limits, Link
from wearline_analytics.errors import InputError

LINK = st.tuples(
    st.sampled_from([1, -1, 0.5, -2]),
    st.floats(0, 900),
    st.floats(-0.5, 0.5),
    st.floats(-0.008, 0.008),
    st.floats(0, 0.001),
    st.sampled_from([0.5, 1, 2]),
)


@settings(max_examples=25)
@given(st.lists(LINK, min_size=1, max_size=5), st.sampled_from(["equal", "equal_grade"]))
def test_the_direct_answer_passes_the_inverse_problem_with_nothing_to_spare(drawn, method):
    links = [
        Link(str(i), ratio, size, asymmetry=skew, drift=Drift(mean / 1e4**p, sigma / 1e4**p, p))
        for i, (ratio, size, skew, mean, sigma, p) in enumerate(drawn)
    ]
    limits = Limits(0.1, 0.3, 2.5, 3)
    found = allocate_tolerances(
        links, limits, 1e4, free=[link.name for link in links], adjusting="0", method=method
    )
    chain = Chain(found.links, limits)
    assert chain.accuracy_life_h(1e4) is None
    edges_mm = np.array([chain.range_mm(age_h) for age_h in 1e4 * np.linspace(0, 1, 101) ** 2])
    assert 0.1 <= edges_mm.min() < 0.1005
    assert 0.2995 < edges_mm.max() <= 0.3


def test_equal_tolerances_without_drift_follow_the_root_rule():
    links = [Link(name, 1, 10) for name in "abcd"]
    found = allocate_tolerances(links, Limits(40, 40.2), 0, free="abcd", adjusting="d")
    assert [2 * link.half_width_mm for link in found.links] == pytest.approx([0.1] * 4, rel=2e-3)


@pytest.mark.parametrize(("width_mm", "grade"), [(0.026, 7), (0.038, 7), (0.04, 8), (0.005, None)])
def test_the_grade_is_that_of_the_iso_table(width_mm, grade):
    # From 30 to 50 mm, IT5 is 11 um, IT7 25 um and IT8 39 um.
    found = allocate_tolerances(
        [Link("a", 1, 38.73)], Limits(0, width_mm), 0, free="a", adjusting="a", method="equal_grade"
    )
    assert found.grade == grade
    assert 16 * tolerance_unit_um((800 * 1000) ** 0.5) == pytest.approx(90, rel=0.02)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (Link("b", drift=Drift(1e-5)), "drift eats the tolerance.*before 10,000 h"),
        (Link("b", 1, 0, 0, 0.2), "already take 0.2 mm"),
    ],
)
def test_no_answer_gets_its_reason(other, cause):
    with pytest.raises(InputError, match=cause):
        allocate_tolerances([Link("a"), other], Limits(0, 0.1), 2e4, free="a", adjusting="a")
