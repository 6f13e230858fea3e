"""The margin of a parameter that drifts towards its limit."""

import math
from dataclasses import dataclass

from scipy import special

__all__ = ["Margin"]


@dataclass(frozen=True)
class Margin:
    """A normal parameter with an upper limit. Its mean and σ grow in line with time.

    `probability` is γ: the share of machines that the margin speaks for.
    """

    limit: float
    mean: float
    sigma: float
    probability: float
    mean_drift_per_h: float = 0.0
    sigma_drift_per_h: float = 0.0

    @property
    def _quantile_drift_per_h(self) -> float:
        return self.mean_drift_per_h + self._score * self.sigma_drift_per_h

    @property
    def _score(self) -> float:
        return float(special.ndtri(self.probability))

    def quantile(self, age_h: float) -> float:
        """The value that a share γ of machines stays below."""
        return self.mean + self._score * self.sigma + self._quantile_drift_per_h * age_h

    def at(self, age_h: float) -> float:
        """limit / γ-quantile. Below 1, more than 1 - γ of the machines are past the limit.

        >>> Margin(limit=30, mean=10, sigma=2, probability=0.5, mean_drift_per_h=0.01).at(500)
        2.0
        """
        return self.limit / self.quantile(age_h)

    def rate_per_h(self, age_h: float) -> float:
        """The margin's rate of change."""
        return -self.limit * self._quantile_drift_per_h / self.quantile(age_h) ** 2

    @property
    def spent_at_h(self) -> float:
        """The age at which the margin falls to 1."""
        room = self.limit - self.quantile(0)
        if room <= 0:
            return 0.0
        return room / self._quantile_drift_per_h if self._quantile_drift_per_h > 0 else math.inf
