import numpy as np
import pytest

from wearline_analytics.planning.economics import Economics


def test_payback_and_life_agree_with_books_kept_hour_by_hour():
    machine = Economics(180_000, 32, 9, upkeep_rise_per_h=6, rise_at_h=20_000, rise_exponent=1.5)
    upkeep = np.cumsum(9 + 6 * ((np.arange(80_000) + 0.5) / 20_000) ** 1.5)
    balance = 32 * np.arange(1, 80_001) - 180_000 - upkeep
    assert machine.payback_h == pytest.approx(np.argmax(balance >= 0), abs=1)
    assert machine.economic_life_h == pytest.approx(np.argmax(balance), abs=2)
    spent = 180_000 + upkeep[29_999]
    assert machine.price_of_reliability_per_h(30_000) == pytest.approx(spent / 30_000)
    assert machine.cost_ratio(30_000) == pytest.approx(180_000 / spent)


def test_steady_upkeep_and_a_machine_that_never_pays():
    assert Economics(1000, 30, 10).payback_h == 50
    assert Economics(1e6, 30, 10, upkeep_rise_per_h=20, rise_at_h=1000).payback_h is None
