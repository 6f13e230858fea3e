import numpy as np
import pytest

from wearline_analytics.accuracy.operating_tolerance import OperatingLink, combine, parts_from_links


def test_the_band_holds_the_stated_share_of_simulated_assemblies():
    rng, builds = np.random.default_rng(8), 400_000
    links = [
        OperatingLink(1, 200, 0, 0.06, 1 / 3, 0, 60, 23e-6, 3e-6),
        OperatingLink(-0.5, 399.8, -0.04, 0, 3**-0.5, 0, 50, 12e-6, 0, -2e-6, 1e-6),
    ]
    housing = rng.normal(0.03, 0.01, builds) + 200 * 40 * rng.normal(23e-6, 1e-6, builds)
    shaft = rng.uniform(-0.04, 0, builds) + 399.8 * 30 * 12e-6 + rng.uniform(-0.03, -0.01, builds)
    assert combine(parts_from_links(links, 10_000, 0.95)).range_mm == pytest.approx(
        np.quantile(housing - 0.5 * shaft, [0.025, 0.975]), abs=2e-4
    )
