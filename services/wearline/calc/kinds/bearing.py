"""Rated life of a rolling bearing."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from wearline.calc.calculation import Calculation, Inputs, Probability
from wearline.calc.report import Figure, Report
from wearline_analytics.life import rolling
from wearline_analytics.life.distributions import reliability_factor


class Step(Inputs):
    load_n: PositiveFloat
    speed_rpm: NonNegativeFloat
    time_share: PositiveFloat = 1


class BearingInputs(Inputs):
    element: rolling.Element = "ball"
    dynamic_rating_n: PositiveFloat
    load_factor: float = Field(default=1, ge=1)
    temperature_degc: float = Field(default=20, gt=-273, le=250)
    reliability: Probability = 0.9
    duty: tuple[Step, ...] = Field(min_length=1)


def run(inputs: BearingInputs) -> Report:
    turns = [step.speed_rpm * step.time_share for step in inputs.duty]
    exponent = rolling.life_exponent(inputs.element)
    mean_n = rolling.mean_load_n([step.load_n for step in inputs.duty], turns, exponent)
    speed_rpm = sum(turns) / sum(step.time_share for step in inputs.duty)
    rating_n = inputs.dynamic_rating_n * float(rolling.temperature_factor(inputs.temperature_degc))
    life_rev = rolling.bearing_life_rev(rating_n, inputs.load_factor * mean_n, inputs.element)
    life_rev *= reliability_factor(inputs.reliability)
    life_h = rolling.life_h_at_speed(life_rev, speed_rpm)
    figures = [
        Figure("mean_load_n", "Mean load", mean_n),
        Figure("mean_speed_rpm", "Mean speed", speed_rpm),
        Figure("life_rev", f"Life at {100 * inputs.reliability:g} % reliability", life_rev),
        Figure("life_h", "The same in operating time", life_h),
    ]
    warnings = []
    if mean_n > inputs.dynamic_rating_n / 2:
        warnings.append("The mean load is over half the rating, where the life formula ends.")
    return Report("Rolling bearing", figures, f"Rolling fatigue, after {life_h:,.0f} h.", warnings)


CALCULATION = Calculation("bearing", BearingInputs, run)
