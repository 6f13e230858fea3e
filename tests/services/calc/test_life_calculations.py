"""The calculations of life and cost, beyond their reference answers."""

import pytest

from tests.services.calc.test_catalogue import DOCUMENTS
from wearline.calc.catalogue import calculate
from wearline_analytics.errors import InputError


def answer(example, **changes):
    document = {k: v for k, v in (DOCUMENTS[example] | changes).items() if v is not None}
    return calculate(document).as_json()


@pytest.mark.parametrize(
    ("example", "changes", "key", "expected"),
    [
        ("guide-ball", {"temperature_degc": 150}, "life_km", 56_231 * 0.9**3),
        (
            "guide-ball",
            {"duty": [{"load_n": 1000, "shape": "full_sine", "travel_mm": 5}]},
            "mean_load_n",
            650,
        ),
        (
            "guide-ball",
            {
                "roll_rating_n_m": 636,
                "duty": [{"force_n": [9, 100, -200], "moment_n_m": [5, 0, 0], "travel_mm": 5}],
            },
            "mean_load_n",
            800,
        ),
        ("guide-roller-preloaded", {"preload_n": None, "preload": "medium"}, "life_km", 1972.73),
        ("screw-reversing", {"mean_speed_rpm": 400}, "life_h", 171_000),
        ("screw-lathe", {"dn_limit": None, "make": "caged"}, "max_feed_mm_min", 20_291),
        (
            "bearing",
            {"load_factor": 1, "duty": [{"load_n": 3250, "speed_rpm": 1000}]},
            "life_h",
            1e9 / 60_000,
        ),
        ("guide-sliding", {"service": {"shielded": True}}, "life_km", 1.5 * 1156.1),
        ("guide-sliding", {"strokes": [{"from_mm": 0, "to_mm": 800}]}, "straightness_loss_um", 20),
        ("friction-regime", {}, "full_film_feed_mm_min", 7500),
        (
            "life-data",
            {
                "distribution": "exponential",
                "failures_h": [100],
                "survivors_h": [200],
                "replaced_h": [300],
            },
            "mean_h",
            600,
        ),
        ("margin", {}, "spent_at_h", (8 - 2.3263 * 0.8) / (2e-4 + 2.3263 * 4e-5)),
        ("availability", {}, "technical_use", 3800 / 3966),
        ("availability", {}, "mtbf_h", 950),
    ],
)
def test_figures(example, changes, key, expected):
    assert answer(example, **changes)[key] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("example", "changes", "said"),
    [
        ("guide-ball", {"peak_load_n": 90_000}, "Static load: its safety is 1.1"),
        ("screw-lathe", {"stroke_mm": 40}, "four leads or less"),
        ("screw-lathe", {"peak_force_n": 60_000}, "above the 54,701 N allowed by buckling"),
        ("screw-reversing", {"max_speed_rpm": 3600}, "load_factor should be 2 to 3.5"),
        ("replacement", {"shape": 1}, "no likelier to fail than a new one"),
        ("life-data-compared", {"distribution": "exponential"}, "weibull distribution fits"),
        ("economics", {"purchase": 1e7}, "never pays for itself"),
    ],
)
def test_limits_and_warnings(example, changes, said):
    found = answer(example, **changes)
    assert said in " ".join([found["governing"], *found["warnings"]])


@pytest.mark.parametrize(
    ("example", "changes", "reason"),
    [
        ("guide-sliding", {"load_at_mm": 20}, "face lifts.*Keep the load between"),
        ("life-data", {"failures_h": []}, "no failures to fit"),
        ("guide-ball", {"rating_basis_km": None}, "rating_basis_km: is missing"),
        ("guide-ball", {"stroke_mm": None}, "stroke_mm: is missing, and double_strokes_per_min"),
        ("screw-lathe", {"root_diameter_mm": 44}, "less than nominal_diameter_mm"),
        ("economics", {"upkeep_per_h": 40}, "never pays"),
    ],
)
def test_impossible_input_gets_its_reason(example, changes, reason):
    with pytest.raises(InputError, match=reason):
        answer(example, **changes)
