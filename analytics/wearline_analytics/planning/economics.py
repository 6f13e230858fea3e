"""When a machine has paid for itself, and when it stops being worth keeping."""

import math
from dataclasses import dataclass

from scipy import optimize

__all__ = ["Economics"]


@dataclass(frozen=True)
class Economics:
    """Money is in any one currency. Upkeep an hour starts at `upkeep_per_h` and grows with age:
    by `upkeep_rise_per_h` at the age `rise_at_h`, and as age to the power `rise_exponent`.
    """

    purchase: float
    earnings_per_h: float
    upkeep_per_h: float
    upkeep_rise_per_h: float = 0.0
    rise_at_h: float = 1.0
    rise_exponent: float = 1.0

    def upkeep(self, age_h: float) -> float:
        """All upkeep spent up to this age."""
        rise_per_h = self.upkeep_rise_per_h * math.pow(age_h / self.rise_at_h, self.rise_exponent)
        return (self.upkeep_per_h + rise_per_h / (self.rise_exponent + 1)) * age_h

    def balance(self, age_h: float) -> float:
        """Q(t) = earnings - purchase - upkeep."""
        return self.earnings_per_h * age_h - self.purchase - self.upkeep(age_h)

    @property
    def economic_life_h(self) -> float:
        """The peak of Q, where an hour's upkeep has grown to an hour's earnings.

        >>> Economics(100_000, 30, 10, upkeep_rise_per_h=5, rise_at_h=10_000).economic_life_h
        40000.0
        """
        net_per_h = self.earnings_per_h - self.upkeep_per_h
        if net_per_h <= 0:
            return 0.0
        if self.upkeep_rise_per_h == 0:
            return math.inf
        return self.rise_at_h * math.pow(net_per_h / self.upkeep_rise_per_h, 1 / self.rise_exponent)

    @property
    def payback_h(self) -> float | None:
        """The first zero of Q, or None where the machine never pays for itself."""
        peak_h = self.economic_life_h
        if math.isinf(peak_h):
            return self.purchase / (self.earnings_per_h - self.upkeep_per_h)
        if self.balance(peak_h) < 0:
            return None
        return float(optimize.brentq(self.balance, 0, peak_h, maxiter=2000))

    def price_of_reliability_per_h(self, age_h: float) -> float:
        """(purchase + upkeep) / hours."""
        return (self.purchase + self.upkeep(age_h)) / age_h

    def cost_ratio(self, age_h: float) -> float:
        """purchase / (purchase + upkeep). The nearer to 1, the less the machine asks in service."""
        return self.purchase / (self.purchase + self.upkeep(age_h))
