"""Angular chains: one grade for every link, with tolerances reduced to 1 mm of length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wearline_analytics.errors import InputError

__all__ = ["RAYLEIGH_DISPERSION", "AngularGrade", "GradeSeries", "angular_grade"]

# Departures from square or parallel have no sign, so they follow Rayleigh's law.
RAYLEIGH_DISPERSION = math.sqrt(0.1337)


@dataclass(frozen=True, slots=True)
class GradeSeries:
    """Grade n gives a link of length L the tolerance base * ratio^(n-1) * length_base^(ln L)."""

    base_mm: float
    grade_ratio: float
    length_base: float

    def tolerance_mm(self, grade: float, length_mm: float) -> float:
        """
        >>> round(GradeSeries(0.001, 2, math.e).tolerance_mm(3, 100), 6)
        0.4
        """
        by_length = math.pow(self.length_base, math.log(length_mm))
        return self.base_mm * math.pow(self.grade_ratio, grade - 1) * by_length


@dataclass(frozen=True, slots=True)
class AngularGrade:
    """The grade before and after rounding down, and what the rounded grade gives."""

    exact: float
    grade: int
    tolerances_mm: tuple[float, ...]
    closing_mm_per_mm: float


def angular_grade(
    closing_mm_per_mm: float,
    free_lengths_mm: Sequence[float],
    series: GradeSeries,
    *,
    standard_mm_per_mm: Sequence[float] = (),
    risk_factor: float = 3.0,
    dispersion: float = RAYLEIGH_DISPERSION,
) -> AngularGrade:
    """The coarsest grade at which closing >= risk factor * dispersion * sqrt(sum of fields²)."""
    scale = risk_factor * dispersion
    bought = scale * math.hypot(*standard_mm_per_mm)
    if bought >= closing_mm_per_mm:
        raise InputError(
            f"standard_links: the bought-in links alone take {bought * 1e6:.4g} µm/m of the "
            f"{closing_mm_per_mm * 1e6:.4g} µm/m allowed. Buy finer ones, or widen the closing "
            "tolerance."
        )

    def made(grade: float) -> float:
        return scale * math.hypot(*(series.tolerance_mm(grade, x) / x for x in free_lengths_mm))

    spare = math.sqrt(closing_mm_per_mm**2 - bought**2)
    exact = 1 + math.log(spare / made(1)) / math.log(series.grade_ratio)
    grade = math.floor(exact + 1e-9)
    if grade < 1:
        raise InputError(
            f"closing: even grade 1 gives {math.hypot(bought, made(1)) * 1e6:.4g} µm/m, and "
            f"{closing_mm_per_mm * 1e6:.4g} µm/m is allowed. Widen the closing tolerance, use "
            "fewer links, or scrape one link to fit."
        )
    tolerances_mm = tuple(series.tolerance_mm(grade, length) for length in free_lengths_mm)
    return AngularGrade(exact, grade, tolerances_mm, math.hypot(bought, made(grade)))
