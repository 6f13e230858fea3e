from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from wearline_analytics.accuracy.chain import Drift, Limits, Link
from wearline_analytics.accuracy.extremes import FittedShims, RunningChain, RunningLink
from wearline_analytics.accuracy.inspected import Measurement
from wearline_analytics.accuracy.running import judge_chain, trace_chain
from wearline_analytics.accuracy.shims import ShimSet

LIMITS = Limits(-0.04, 0.04)
SCREW = RunningLink(Link("screw", 1, 0, -0.009, 0.009), age_h=4000, place="x")
FIXTURE = RunningLink(Link("fixture", -1, 0, -0.012, 0.012), age_h=4000)


def judged(chain=None, **screw):
    links = [replace(SCREW, **screw), FIXTURE]
    return judge_chain(RunningChain(links, LIMITS, age_h=4000, **chain or {}))


def readings(*values_mm, uncertainty=None):
    ages_h = np.linspace(4000, 0, len(values_mm))[::-1]
    return [Measurement(*pair, uncertainty) for pair in zip(ages_h, values_mm, strict=True)]


@pytest.mark.parametrize("sign", [1, -1])
def test_heat_counts_now_and_not_in_the_life(sign):
    verdict = judged(heat_mm=(0, sign * 0.048))
    assert (verdict.mean_mm, verdict.heat_mm) == pytest.approx((sign * 0.048, sign * 0.048))
    assert verdict.out_of_tolerance_probability == pytest.approx(norm.cdf(0.008 / 0.005))
    assert verdict.cold_out_of_tolerance_probability < 1e-12
    assert (verdict.drift_mm, verdict.accuracy_life_h, verdict.link_to_blame) == (0, None, "screw")


def test_heat_of_one_component_cancels_between_its_links():
    warm = replace(SCREW, heat_mm=(0, 0.048))
    opposed = replace(warm, link=replace(warm.link, name="scale", ratio=-1))
    assert judge_chain(RunningChain([warm, opposed], LIMITS)).heat_mm == 0


def test_wear_uses_up_the_room_that_scatter_leaves():
    verdict = judged(wear_mm=(0, -0.01), wear_mm_per_h=(0, -5e-6))
    assert verdict.accuracy_life_h == pytest.approx((0.04 - 0.015 - 0.01) / 5e-6)
    assert (verdict.drift_mm, verdict.link_to_blame) == (pytest.approx(-0.01), "screw")
    assert verdict.forecast[0] == pytest.approx((0, -0.025, -0.01, 0.005))


def test_the_unworn_end_of_the_stroke_can_be_the_worst_point():
    link = replace(SCREW.link, nominal_mm=0.035)
    assert judged(link=link, wear_mm=(0, -0.03)).mean_mm == pytest.approx(0.035)


def test_inspections_overrule_a_wrong_stated_drift():
    link = replace(SCREW.link, drift=Drift(-1e-6))
    verdict = judged(
        link=link, measurements=readings(0, 0.004, 0.008, 0.012, 0.016, uncertainty=2e-5)
    )
    assert verdict.links[0].fit.rate == pytest.approx(4e-6, rel=0.02)
    assert verdict.accuracy_life_h == pytest.approx((0.04 - 0.012 - 0.016) / 4e-6, rel=0.02)


def test_one_inspection_updates_a_stated_drift_as_simulated_parts_do():
    rng = np.random.default_rng(2)
    starts, rates = rng.normal(0, 0.003, 10**6), rng.normal(2e-6, 1e-6, 10**6)
    alike = np.abs(starts + 4000 * rates + rng.normal(0, 0.001, 10**6) - 0.014) < 1e-4
    link = replace(SCREW.link, drift=Drift(2e-6))
    verdict = judged(link=link, measurements=readings(0.014, uncertainty=0.001))
    ahead_h, _, mean_mm, highest_mm = verdict.forecast[-1]
    later_mm = (starts + (4000 + ahead_h) * rates)[alike]
    assert mean_mm == pytest.approx(later_mm.mean(), rel=0.01)
    assert highest_mm - mean_mm == pytest.approx(3 * np.hypot(later_mm.std(), 0.004), rel=0.02)


def test_gauge_noise_ends_no_life():
    assert judged(measurements=readings(0.002, 0.001, 0.003, 0.002)).accuracy_life_h is None
    same_day = [Measurement(3999 + i / 2, 0.004 * i, 1e-4) for i in range(3)]
    assert judged(measurements=same_day).accuracy_life_h is None


@pytest.mark.parametrize("values_mm", [(0.06,), (0, 0.06), (0, 0, 0, 0, 0, 0, 0.06)])
def test_a_sudden_step_is_not_averaged_away(values_mm):
    verdict = judged(measurements=readings(*values_mm))
    assert verdict.mean_mm == pytest.approx(0.06, abs=0.003)
    assert verdict.out_of_tolerance_probability > 0.9


def test_a_closing_link_that_moves_by_itself_blames_no_link():
    verdict = judged({"measurements": readings(0, 0.005, 0.01, 0.015, 0.02, uncertainty=2e-5)})
    assert verdict.accuracy_life_h == pytest.approx(0.02 / 5e-6, rel=0.03)
    assert verdict.link_to_blame is None


@pytest.mark.parametrize(
    ("effect", "nominal_mm", "pick_mm"),
    [("enlarges", -0.08, (0.01, 0.02)), ("reduces", 0.08, (0.01, 0.04, 0.08))],
)
def test_the_advised_shims_restore_the_chain(effect, nominal_mm, pick_mm):
    worn = {"link": replace(SCREW.link, nominal_mm=nominal_mm), "wear_mm": (0.05, 0.05)}
    shims = FittedShims(ShimSet(4, 0.01), effect, 0.08)
    before = judged({"shims": shims}, heat_mm=(0, 0.02), **worn)
    assert (before.accuracy_life_h, before.shims.restores) == (0, True)
    assert before.shims.pick_mm == pick_mm
    after = judged({"shims": replace(shims, fitted_mm=before.shims.pack_mm)}, **worn)
    assert (after.mean_mm, after.accuracy_life_h) == (pytest.approx(0, abs=1e-9), None)


def test_shims_cannot_mend_uneven_wear():
    shims = FittedShims(ShimSet(4, 0.01), "enlarges", 0)
    assert not judged({"shims": shims}, wear_mm=(0, -0.06)).shims.restores


def test_the_trace_takes_each_time_with_its_own_heat_and_wear():
    running = RunningChain([replace(SCREW, wear_mm=(0.008, 0.008)), FIXTURE], LIMITS, age_h=4000)
    heats_mm = [[[0, 0, 0], [-0.012, 0, 0.036]], np.zeros((2, 3))]
    trace = trace_chain(running, [4000, 2000, 0], heats_mm)
    assert trace.mean_mm == pytest.approx([-0.012, 0.004, 0.044])
    assert trace.out_of_tolerance_probability[-1] == pytest.approx(norm.cdf(0.004 / 0.005))
