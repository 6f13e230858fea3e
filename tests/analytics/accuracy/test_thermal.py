import math

import numpy as np
import pytest

from wearline_analytics.accuracy.thermal import (
    positioning_error_um,
    stiffness_error_um,
    thermal_error_um,
)
from wearline_analytics.errors import InputError


def bar_elements_um(rise_k, force_n, at_node, springs_n_mm, length_mm=1600, elements=16):
    """A finite-element bar between two springs, solved with no closed form."""
    rigidity_n = 2.06e5 * math.pi * 34.4**2 / 4
    stiffness, loads = np.zeros((elements + 1, elements + 1)), np.zeros(elements + 1)
    for node in range(elements):
        pair = slice(node, node + 2)
        stiffness[pair, pair] += rigidity_n * elements / length_mm * np.array([[1, -1], [-1, 1]])
        loads[pair] += rigidity_n * 12e-6 * rise_k * np.array([-1, 1])
    stiffness[[0, -1], [0, -1]] += springs_n_mm
    loads[at_node] += force_n
    return 1000 * np.linalg.solve(stiffness, loads)[at_node]


@pytest.mark.parametrize("node", [0, 3, 8, 16])
def test_errors_match_a_finite_element_bar(node):
    at_mm, both = 100 * node, {"mounting": "fixed-fixed", "length_mm": 1600}
    assert positioning_error_um(at_mm, 4, 1000, 34.4) == pytest.approx(
        bar_elements_um(4, 1000, node, [1e15, 0]), abs=1e-4
    )
    assert stiffness_error_um(at_mm, 1000, 34.4, **both) == pytest.approx(
        bar_elements_um(0, 1000, node, [1e15, 1e15]), abs=1e-4
    )
    assert positioning_error_um(
        at_mm, 4, 0, 34.4, support_stiffness_n_um=800, **both
    ) == pytest.approx(bar_elements_um(4, 0, node, [8e5, 8e5]), abs=1e-4)
    assert thermal_error_um(at_mm, 4, **both) == pytest.approx(
        bar_elements_um(4, 0, node, [0.1, 0.1]), abs=1e-3
    )


@pytest.mark.parametrize(("length_mm", "cause"), [(None, "length between"), (400, "not between")])
def test_a_fixed_fixed_screw_needs_its_span(length_mm, cause):
    with pytest.raises(InputError, match=cause):
        thermal_error_um(500, 4, mounting="fixed-fixed", length_mm=length_mm)
