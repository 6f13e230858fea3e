"""The margin of a parameter that drifts towards an upper limit."""

import math

from pydantic import Field, NonNegativeFloat, PositiveFloat

from wearline.calc.calculation import Calculation, Inputs
from wearline.calc.report import Figure, Report
from wearline_analytics.life.margin import Margin


class MarginInputs(Inputs):
    limit: PositiveFloat
    mean: PositiveFloat
    sigma: NonNegativeFloat
    probability: float = Field(default=0.99, ge=0.5, lt=1)
    mean_drift_per_h: NonNegativeFloat = 0
    sigma_drift_per_h: NonNegativeFloat = 0
    service_h: NonNegativeFloat = 0


def run(inputs: MarginInputs) -> Report:
    margin, age_h = Margin(**inputs.model_dump(exclude={"service_h"})), inputs.service_h
    figures = [
        Figure("new_margin", "Margin when new", margin.at(0)),
        Figure("margin", f"Margin at {age_h:g} h", margin.at(age_h)),
        Figure("quantile", f"{100 * inputs.probability:g} % quantile then", margin.quantile(age_h)),
        Figure("margin_rate_per_h", "Its rate of change", margin.rate_per_h(age_h)),
        Figure("spent_at_h", "Margin spent at", margin.spent_at_h),
    ]
    governing = f"The margin falls to 1 after {margin.spent_at_h:,.0f} h."
    if math.isinf(margin.spent_at_h):
        governing = "Without drift the margin stays as it is."
    warnings = []
    if margin.at(age_h) < 1:
        warnings.append(
            "The margin is below 1. Raise the limit, lower the scatter or the drift, or shorten "
            "the service time."
        )
    return Report("Reliability margin", figures, governing, warnings)


CALCULATION = Calculation("margin", MarginInputs, run)
