"""The common grade of the links of an angular chain."""

from typing import Annotated

from pydantic import Field

from wearline.calc.calculation import Calculation, Inputs
from wearline.calc.report import Figure, Report
from wearline.plant.links import MOST_LINKS, PositiveWidth
from wearline_analytics.accuracy.angular import RAYLEIGH_DISPERSION, GradeSeries, angular_grade

Span = Annotated[float, Field(ge=1e-3, le=1e6)]


class Angle(Inputs):
    tolerance_mm: PositiveWidth
    over_mm: Span

    @property
    def mm_per_mm(self) -> float:
        return self.tolerance_mm / self.over_mm


class AngularChainInputs(Inputs):
    closing: Angle
    risk_factor: float = Field(default=3, ge=0.1, le=8)
    dispersion: float = Field(default=RAYLEIGH_DISPERSION, ge=0.01, le=1)
    base_mm: PositiveWidth
    grade_ratio: float = Field(ge=1.01, le=10)
    length_base: float = Field(ge=0.1, le=10)
    free_link_lengths_mm: tuple[Span, ...] = Field(min_length=1, max_length=MOST_LINKS)
    standard_links: tuple[Angle, ...] = Field(default=(), max_length=MOST_LINKS)


def run(inputs: AngularChainInputs) -> Report:
    found = angular_grade(
        inputs.closing.mm_per_mm,
        inputs.free_link_lengths_mm,
        GradeSeries(inputs.base_mm, inputs.grade_ratio, inputs.length_base),
        standard_mm_per_mm=[link.mm_per_mm for link in inputs.standard_links],
        risk_factor=inputs.risk_factor,
        dispersion=inputs.dispersion,
    )
    closing_mm = found.closing_mm_per_mm * inputs.closing.over_mm
    return Report(
        "Angular chain",
        [
            Figure("grade_exact", "Grade before rounding", found.exact),
            Figure("grade", "Grade", found.grade),
            Figure("tolerances_mm", "Tolerances, each over its link", found.tolerances_mm),
            Figure("closing_mm", f"Closing field over {inputs.closing.over_mm:g} mm", closing_mm),
        ],
        f"Grade {found.grade} takes {closing_mm / inputs.closing.tolerance_mm:.0%} of the closing "
        f"tolerance, and grade {found.grade + 1} would exceed it.",
    )


CALCULATION = Calculation("angular_chain", AngularChainInputs, run)
