"""Wear read from the hydrogen that a rubbing pair gives off.

wear intensity / hydrogen evolution = a + b * load + c * lubricant figure, in the tests' own units.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wearline_analytics.errors import InputError

__all__ = ["MarkerFit", "fit_marker"]


@dataclass(frozen=True, eq=False)
class MarkerFit:
    """a, b and c. Three tests fit exactly and leave the scatter, and so every error, unknown."""

    coefficients: NDArray[np.float64]
    covariance: NDArray[np.float64]
    scatter: float
    spare_tests: int
    r_squared: float

    @property
    def standard_errors(self) -> NDArray[np.float64]:
        return np.sqrt(np.diag(self.covariance))

    def wear_intensity(self, hydrogen: float, load: float, lubricant: float) -> float:
        return hydrogen * float(self.coefficients @ (1, load, lubricant))

    def half_width(
        self, hydrogen: float, load: float, lubricant: float, confidence: float
    ) -> float:
        """Half of the interval in which one more test's wear intensity would fall."""
        if not self.spare_tests:
            return math.inf
        point = np.array((1, load, lubricant))
        sigma = math.sqrt(self.scatter**2 + point @ self.covariance @ point)
        return hydrogen * sigma * float(special.stdtrit(self.spare_tests, (1 + confidence) / 2))


def fit_marker(
    wear_intensity: ArrayLike, hydrogen: ArrayLike, load: ArrayLike, lubricant: ArrayLike
) -> MarkerFit:
    """Least squares on the ratio of wear to hydrogen.

    >>> fit_marker([1, 3, 4, 6], [1, 1, 1, 1], [0, 1, 0, 1], [0, 0, 1, 1]).coefficients.round(9)
    array([1., 2., 3.])
    """
    ratios = np.asarray(wear_intensity, dtype=float) / np.asarray(hydrogen, dtype=float)
    if ratios.size < 3:
        raise InputError(f"tests: {ratios.size} cannot fix three coefficients. Give three or more.")
    design = np.column_stack([np.ones(ratios.size), load, lubricant])
    # Scaled columns keep the rank test independent of the user's units.
    scales = np.abs(design).max(axis=0)
    if not scales.all() or np.linalg.matrix_rank(design / scales, rtol=1e-9) < 3:
        raise InputError(
            "tests: load and lubricant do not vary independently, so their effects cannot be told "
            "apart. Add a test that changes only the load, and one that changes only the lubricant."
        )
    inverse = np.linalg.pinv(design / scales) / scales[:, None]
    coefficients = inverse @ ratios
    unexplained = float(np.sum((ratios - design @ coefficients) ** 2))
    total = float(np.sum((ratios - ratios.mean()) ** 2))
    spare = ratios.size - 3
    scatter = math.sqrt(unexplained / spare) if spare else math.nan
    r_squared = 1 - unexplained / total if total else 1.0
    return MarkerFit(coefficients, scatter**2 * inverse @ inverse.T, scatter, spare, r_squared)
