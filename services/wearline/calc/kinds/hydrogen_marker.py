"""The hydrogen marker, fitted to the user's wear tests."""

from pydantic import NonNegativeFloat, PositiveFloat

from wearline.calc.calculation import Calculation, Inputs, Probability
from wearline.calc.report import Figure, Report, Table
from wearline_analytics.errors import InputError
from wearline_analytics.life.hydrogen_marker import MarkerFit, fit_marker


class Point(Inputs):
    hydrogen: PositiveFloat
    load: float
    lubricant: float


class WearTest(Point):
    wear_intensity: NonNegativeFloat


class MarkerInputs(Inputs):
    tests: tuple[WearTest, ...]
    predict: Point | None = None
    confidence: Probability = 0.9


def run(inputs: MarkerInputs) -> Report:
    keys = ("wear_intensity", "hydrogen", "load", "lubricant")
    fit = fit_marker(*([getattr(test, key) for test in inputs.tests] for key in keys))
    a, b, c = fit.coefficients.tolist()
    figures = [
        Figure("a", "a, the constant", a),
        Figure("b", "b, for load", b),
        Figure("c", "c, for the lubricant", c),
        Figure("r_squared", "R²", fit.r_squared),
    ]
    warnings = []
    if fit.spare_tests:
        errors = fit.standard_errors.tolist()
        figures.append(Figure("standard_errors", "Standard errors of a, b, c", errors))
    else:
        warnings.append("Three tests always fit exactly. Add more to learn how good the fit is.")
    if fit.r_squared < 0.8:
        warnings.append("Load and lubricant explain less than 80 % of the scatter in these tests.")
    if point := inputs.predict:
        figures += _prediction(fit, point, inputs.confidence)
        for key in ("load", "lubricant"):
            tested = [getattr(test, key) for test in inputs.tests]
            if not min(tested) <= getattr(point, key) <= max(tested):
                warnings.append(f"predict.{key} lies outside the tested range.")
    load_effect = abs(b) * (max(t.load for t in inputs.tests) - min(t.load for t in inputs.tests))
    oils = [test.lubricant for test in inputs.tests]
    stronger = "Load" if load_effect >= abs(c) * (max(oils) - min(oils)) else "The lubricant"
    rows = [
        (t.load, t.lubricant, t.wear_intensity, fit.wear_intensity(t.hydrogen, t.load, t.lubricant))
        for t in inputs.tests
    ]
    columns = {"load": "Load", "lubricant": "Lubricant", "measured": "Measured", "fitted": "Fitted"}
    return Report(
        "Hydrogen marker of wear",
        figures,
        f"{stronger} moves the ratio of wear to hydrogen most, over the tested range.",
        warnings,
        [Table("tests", "Wear intensity in the tests", columns, rows)],
    )


def _prediction(fit: MarkerFit, point: Point, confidence: float) -> list[Figure]:
    intensity = fit.wear_intensity(point.hydrogen, point.load, point.lubricant)
    if intensity < 0:
        raise InputError(
            "predict: the fit gives negative wear there, so it does not hold. Add tests near "
            "that load and lubricant."
        )
    half = fit.half_width(point.hydrogen, point.load, point.lubricant, confidence)
    interval = (max(intensity - half, 0.0), intensity + half)
    return [
        Figure("wear_intensity", "Predicted wear intensity", intensity),
        Figure("wear_intensity_bounds", f"Its {100 * confidence:g} % interval", interval),
    ]


CALCULATION = Calculation("hydrogen_marker", MarkerInputs, run)
