import numpy as np
import pytest

from wearline_analytics.accuracy.angular import GradeSeries, angular_grade
from wearline_analytics.errors import InputError

SERIES, LENGTHS_MM = GradeSeries(0.000125, 1.585, 1.649), np.array([400, 250, 160])


@pytest.mark.parametrize("closing", [5e-5, 1e-4, 1e-3])
def test_the_grade_is_the_coarsest_that_fits(closing):
    def field(grade):
        reduced = 0.000125 * 1.585 ** (grade - 1) * 1.649 ** np.log(LENGTHS_MM) / LENGTHS_MM
        return 3 * np.sqrt(0.1337 * (np.sum(reduced**2) + 4e-5**2))

    found = angular_grade(closing, LENGTHS_MM, SERIES, standard_mm_per_mm=[4e-5])
    assert field(found.grade) <= closing < field(found.grade + 1)
    assert field(found.exact) == pytest.approx(closing)


@pytest.mark.parametrize(("bought", "cause"), [([1e-5], "bought-in links alone"), ([], "grade 1")])
def test_no_grade_gets_its_reason(bought, cause):
    with pytest.raises(InputError, match=cause):
        angular_grade(1e-5, LENGTHS_MM, SERIES, standard_mm_per_mm=bought)
