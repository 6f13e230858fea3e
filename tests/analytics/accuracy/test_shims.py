import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.accuracy.shims import ShimSet, design_shim_set, pack_to_restore_mm
from wearline_analytics.errors import InputError


def closing_errors_mm(shims, rng):
    """Simulated assemblies: a gap is misread a little, and each shim is a little off."""
    gaps_mm = rng.uniform(0, sum(shims.sizes_mm) + shims.step_mm / 2, 5000)
    picks = [shims.pick_mm(gap + rng.uniform(-0.01, 0.01)) for gap in gaps_mm]
    return gaps_mm - [sum(pick) + rng.uniform(-0.005, 0.005, len(pick)).sum() for pick in picks]


def test_simulated_assemblies_hold_with_the_set_and_not_with_one_shim_less():
    rng = np.random.default_rng(3)
    shims = design_shim_set(1.2, 0.15, assembly_error_mm=0.02, shim_tolerance_mm=0.01)
    assert np.abs(closing_errors_mm(shims, rng)).max() <= 0.075
    assert np.ptp(closing_errors_mm(ShimSet(shims.count - 1, 2 * shims.step_mm), rng)) > 0.15


@given(st.integers(1, 6), st.floats(-1, 8))
def test_the_pick_is_the_best_of_all_packs(count, gap_mm):
    shims = ShimSet(count, 0.1)
    packs = [sum(pack) for n in range(count + 1) for pack in combinations(shims.sizes_mm, n)]
    best_mm = min(abs(gap_mm - pack) for pack in packs)
    assert abs(gap_mm - sum(shims.pick_mm(gap_mm))) == pytest.approx(best_mm, abs=1e-9)


def test_each_cure_for_an_impossible_set_works():
    inputs = {
        "links_tolerance_mm": 1.2,
        "closing_tolerance_mm": 0.09,
        "assembly_error_mm": 0.02,
        "shim_tolerance_mm": 0.01,
    }
    with pytest.raises(InputError, match="no shim set holds") as refusal:
        design_shim_set(**inputs)
    cures = re.findall(r"(\w+_mm) to (\d+\.\d+)", str(refusal.value))
    assert {key for key, _ in cures} == set(inputs)
    for key, value in cures:
        assert design_shim_set(**inputs | {key: float(value)}).count > 0


def test_links_that_hold_alone_need_no_shims():
    assert design_shim_set(0.1, 0.1, 0.05).sizes_mm == ()


@pytest.mark.parametrize(("effect", "pack_mm"), [("enlarges", 0.2), ("reduces", 0.4)])
def test_a_closing_link_that_is_too_large(effect, pack_mm):
    assert pack_to_restore_mm(0.25, 0.15, effect, 0.3) == pytest.approx(pack_mm)
