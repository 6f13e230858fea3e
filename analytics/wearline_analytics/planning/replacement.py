"""The age at which replacing a part in time costs least."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from wearline_analytics.errors import InputError
from wearline_analytics.life.distributions import LifeDistribution

__all__ = ["Replacement", "best_replacement", "cost_per_h"]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Ages are searched by cumulative hazard, which suits every family, shape and scale alike.
_HAZARDS = np.geomspace(1e-12, 30, 120)


@dataclass(frozen=True)
class Replacement:
    """`age_h` is None where no age beats running to failure."""

    age_h: float | None
    cost_per_h: float
    run_to_failure_cost_per_h: float

    @property
    def saving_share(self) -> float:
        return 1 - self.cost_per_h / self.run_to_failure_cost_per_h


def cost_per_h(
    life: LifeDistribution, age_h: float, planned_cost: float, failure_cost: float
) -> float:
    """The long-run cost of replacing at this age: (planned P + failure (1 - P)) / ∫P."""
    if age_h <= 0:
        raise InputError(f"age_h is {age_h:g}. Give a replacement age above zero.")
    ages_h = life.age_at_log_survival_h(-_HAZARDS)
    edges_h = np.concatenate([[0], ages_h[ages_h < age_h], [age_h]])
    halves_h = np.diff(edges_h) / 2
    nodes_h = edges_h[:-1, None] + halves_h[:, None] * (_NODES + 1)
    service_h = float(halves_h @ np.exp(life.log_survival(nodes_h)) @ _WEIGHTS)
    survival = life.survival(age_h)
    return (planned_cost * survival + failure_cost * (1 - survival)) / service_h


def best_replacement(
    life: LifeDistribution, planned_cost: float, failure_cost: float
) -> Replacement:
    """The cheapest age. There is none unless the hazard rises and a failure costs more.

    >>> from wearline_analytics.life.distributions import Weibull
    >>> round(best_replacement(Weibull(2.5, 1000), 1, 5).age_h)
    493
    """
    if planned_cost <= 0 or failure_cost <= 0:
        raise InputError(
            "planned_cost and failure_cost must be above zero. Include the part's price."
        )

    def cost(age_h: float) -> float:
        return cost_per_h(life, age_h, planned_cost, failure_cost)

    run_to_failure = failure_cost / life.mean_life_h
    ages_h = life.age_at_log_survival_h(-_HAZARDS[::3])
    ages_h = ages_h[ages_h > 0]
    # A lognormal's hazard rises and then falls, so a local search alone could miss the best age.
    nearest = int(np.argmin([cost(age_h) for age_h in ages_h]))
    low_h, high_h = ages_h[max(nearest - 1, 0)], ages_h[min(nearest + 1, ages_h.size - 1)]
    best = optimize.minimize_scalar(cost, bounds=(low_h, high_h), options={"xatol": low_h * 1e-7})
    if best.fun >= run_to_failure * (1 - 1e-6):
        return Replacement(None, run_to_failure, run_to_failure)
    return Replacement(float(best.x), float(best.fun), run_to_failure)
