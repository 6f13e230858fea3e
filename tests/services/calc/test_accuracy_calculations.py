import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearline.calc.catalogue import calculate
from wearline_analytics.errors import InputError

EXAMPLES = Path(__file__).parents[3] / "examples" / "calc"
NAMES = (
    "chain-drift",
    "chain-design",
    "shims",
    "angular-chain",
    "operating-tolerance",
    "operating-tolerance-links",
    "drift",
)


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


def answer(name, **changes):
    return calculate(example(name) | changes).as_json()


@pytest.mark.parametrize("method", ["equal", "equal_grade"])
def test_designed_tolerances_pass_the_chain_calculator(method):
    given = example("chain-design")
    found = answer("chain-design", method=method)["links"]
    links = [
        link | {key: round(row[key], 5) for key in ("lower_mm", "upper_mm")}
        for link, row in zip(given["links"], found, strict=True)
    ]
    check = answer("chain-drift", links=links, service_h=given["service_h"])
    assert given["service_h"] <= check["accuracy_life_h"] < 1.01 * given["service_h"]
    assert (found[1]["lower_mm"], found[1]["upper_mm"]) == (-0.04, 0)


def test_each_side_takes_its_own_risk():
    links = [{"name": "gap", "nominal_mm": 0.2, "lower_mm": -0.03, "upper_mm": 0.03}]
    found = answer("chain-drift", links=links, lower_risk=0.025, upper_risk=0.1)
    assert found["new_range_mm"] == pytest.approx([0.2 - 0.0196, 0.2 + 0.01282], abs=1e-5)


def test_the_drifting_link_is_blamed():
    assert answer("chain-drift")["link_to_blame"] == "spacer"
    assert answer("chain-drift", mean_drift_mm=1e-4)["link_to_blame"] is None


def test_a_shim_that_reduces_the_closing_link():
    measured = {"closing_mm": 0.93, "target_mm": 0.1, "effect": "reduces"}
    assert answer("shims", gap_mm=None, measured=measured)["pick_mm"] == [0.075, 0.15, 0.6]


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("chain-design", {"service_h": 100_000}, "drift eats the tolerance"),
        ("chain-design", {"adjusting_link": "bearing"}, "not a link whose tolerance is sought"),
        ("chain-drift", {"min_mm": 0.3}, "swapped"),
        ("chain-drift", {"links": [{"name": "a", "upper_mm": 1}]}, r"lower_mm: is missing"),
        ("chain-drift", {"links": [{"name": "a"}, {"name": "a"}]}, "its own name"),
        ("shims", {"closing_tolerance_mm": 0.05}, "no shim set holds"),
        ("shims", {"gap_mm": 1.5}, "covers 0 to 1.2 mm"),
        ("shims", {"gauge_error_mm": 0.01}, "the sum or its parts"),
        ("operating-tolerance", {"service_h": 10}, "has no effect"),
        (
            "operating-tolerance-links",
            {"links": [{"name": "a", "nominal_mm": 9}]},
            "expansion_per_k",
        ),
        ("drift", {"inspections": [{"age_h": 5, "value": 1}]}, "too few"),
        ("drift", {"max": None}, "needs a limit"),
    ],
)
def test_impossible_input_gets_its_reason(name, changes, cause):
    with pytest.raises(InputError, match=cause):
        answer(name, **changes)


def numbers_in(table):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(value, dict | list):
            yield from numbers_in(value)
        elif not isinstance(value, str):
            yield table, key


@settings(max_examples=150)
@given(st.sampled_from(NAMES), st.data())
def test_any_numbers_give_a_report_or_a_reason(name, data):
    document = example(name)
    extremes = st.sampled_from([0, -1, 1e-300, 1e-9, 4, 1e6, -1e6, 1e300]) | st.floats(-10, 10)
    for table, key in data.draw(st.lists(st.sampled_from(list(numbers_in(document))), max_size=3)):
        table[key] = data.draw(extremes)
    try:
        report = calculate(document).as_json()
    except InputError as error:
        assert ": " in str(error)
    else:
        assert json.loads(json.dumps(report, allow_nan=False))["governing"]


def test_a_drift_that_is_not_yet_sure_governs_with_the_time_of_its_table():
    readings = [{"age_h": 1000 * n, "value": 0.01 + 0.005 * n} for n in range(3)]
    report = calculate({"calculation": "drift", "unit": "mm", "max": 0.03, "inspections": readings})
    # The straight line reaches the limit 2,000 h after the last reading.
    assert "not yet sure. If it is real, the limit of 0.03 mm is reached in about 2,0" in (
        report.governing
    )
