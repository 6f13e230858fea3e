"""Payback and economic life of a machine."""

import math
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from wearline.calc.calculation import Calculation, Inputs
from wearline.calc.report import Figure, Report
from wearline_analytics.errors import InputError
from wearline_analytics.planning.economics import Economics


class EconomicsInputs(Inputs):
    purchase: PositiveFloat
    earnings_per_h: PositiveFloat
    upkeep_per_h: NonNegativeFloat
    upkeep_rise_per_h: PositiveFloat | None = None
    rise_at_h: PositiveFloat | None = None
    rise_exponent: float = Field(default=1, ge=0.2, le=10)
    service_h: PositiveFloat | None = None

    @model_validator(mode="after")
    def _rise_is_whole(self) -> Self:
        self.needs("upkeep_rise_per_h", "rise_at_h")
        self.needs("rise_at_h", "upkeep_rise_per_h")
        return self


def run(inputs: EconomicsInputs) -> Report:
    machine = Economics(**inputs.model_dump(exclude={"service_h"}, exclude_none=True))
    life_h, payback_h = machine.economic_life_h, machine.payback_h
    if life_h == 0:
        raise InputError(
            "upkeep_per_h: takes all of earnings_per_h from the first hour, so the machine never "
            "pays. Lower the upkeep or raise the earnings."
        )
    figures = [
        Figure("payback_h", "Payback", payback_h),
        Figure("economic_life_h", "Economic life", life_h),
    ]
    governing = "Upkeep does not rise, so cost sets no end to the machine's life."
    if math.isfinite(life_h):
        figures.append(Figure("peak_balance", "Balance then", machine.balance(life_h)))
        governing = f"After {life_h:,.0f} h an hour's upkeep costs more than the hour earns."
    if math.isfinite(age_h := inputs.service_h or life_h):
        price = machine.price_of_reliability_per_h(age_h)
        figures += [
            Figure("balance", f"Balance at {age_h:,.0f} h", machine.balance(age_h)),
            Figure("price_of_reliability_per_h", "Price of reliability", price),
            Figure("cost_ratio", "Cost ratio", machine.cost_ratio(age_h)),
        ]
    warnings = []
    if payback_h is None:
        most = inputs.purchase + machine.balance(life_h)
        warnings.append(f"It never pays for itself. It would at a purchase price of {most:,.0f}.")
    if age_h > life_h:
        warnings.append("service_h is past the economic life.")
    return Report("Machine economics", figures, governing, warnings)


CALCULATION = Calculation("economics", EconomicsInputs, run)
