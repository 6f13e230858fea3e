"""The direct problem: making tolerances with which a chain holds throughout its service."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from scipy.optimize import brentq

from wearline_analytics.accuracy.chain import Chain, Drift, Limits, Link
from wearline_analytics.errors import InputError

__all__ = ["Allocation", "allocate_tolerances", "tolerance_unit_um"]

# ISO 286: the tolerance of grades IT5 to IT18, in tolerance units.
_GRADE_UNITS = (7, 10, 16, 25, 40, 64, 100, 160, 250, 400, 640, 1000, 1600, 2500)
_FIRST_GRADE = 5
# Keeps the answer inside the limits when it is copied to five figures.
_ROOM = 0.999


@dataclass(frozen=True, slots=True)
class Allocation:
    """Every link with its field. By equal grade, also the tolerance units and the IT grade.

    `grade` is the coarsest that fits, and None where even IT5 is too coarse.
    """

    links: tuple[Link, ...]
    tolerance_units: float | None = None
    grade: int | None = None


def tolerance_unit_um(size_mm: float) -> float:
    """The ISO 286 tolerance unit, at the size itself; sizes up to 3 mm share one unit.

    >>> round(16 * tolerance_unit_um(38.73))  # IT7 for 30 to 50 mm
    25
    """
    size_mm = abs(size_mm)
    if size_mm > 500:
        return 0.004 * size_mm + 2.1
    if size_mm <= 3:
        size_mm = 3**0.5
    return float(0.45 * size_mm ** (1 / 3) + 0.001 * size_mm)


def allocate_tolerances(
    links: Sequence[Link],
    limits: Limits,
    service_h: float,
    *,
    free: Collection[str],
    adjusting: str,
    method: Literal["equal", "equal_grade"] = "equal",
    closing_drift: Drift | None = None,
) -> Allocation:
    """The widest fields for the links named in `free`; the others keep theirs.

    Free fields lie evenly about the nominal size, but for that of the `adjusting` link, which is
    placed so that drift has the most room.
    """
    if not any(link.name == adjusting and link.name in free and link.ratio for link in links):
        raise InputError(
            f'adjusting_link: "{adjusting}" must be a link whose tolerance is sought, with a '
            "ratio other than 0. Name such a link."
        )

    def fielded(scale_mm: float) -> list[Link]:
        def widened(link: Link) -> Link:
            weight = tolerance_unit_um(link.nominal_mm) if method == "equal_grade" else 1.0
            return replace(link, lower_mm=-weight * scale_mm / 2, upper_mm=weight * scale_mm / 2)

        return [widened(link) if link.name in free else link for link in links]

    def envelope_mm(scale_mm: float, time_h: float = service_h) -> tuple[float, float]:
        return Chain(fielded(scale_mm), limits, closing_drift or Drift()).envelope_mm(time_h)

    def needed_mm(scale_mm: float, time_h: float = service_h) -> float:
        lowest_mm, highest_mm = envelope_mm(scale_mm, time_h)
        return highest_mm - lowest_mm

    allowed_mm = limits.max_mm - limits.min_mm
    if needed_mm(0, 0) >= allowed_mm:
        raise InputError(
            f"links: those with given tolerances already take {needed_mm(0, 0):.4g} mm of the "
            f"{allowed_mm:.4g} mm between the limits. Tighten them, widen the limits, or fit shims."
        )
    if needed_mm(0) >= allowed_mm:
        longest_h = brentq(lambda time_h: needed_mm(0, time_h) - allowed_mm, 0, service_h)
        raise InputError(
            f"service_h: drift eats the tolerance. Even with perfect parts the closing link needs "
            f"{needed_mm(0):.4g} mm over {service_h:,.0f} h, and the limits give {allowed_mm:.4g} "
            f"mm. Readjust well before {longest_h:,.0f} h, slow the drift, or widen the limits."
        )
    too_wide_mm = allowed_mm
    while needed_mm(too_wide_mm) < allowed_mm:
        too_wide_mm *= 4
    scale_mm = _ROOM * brentq(lambda scale: needed_mm(scale) - allowed_mm, 0, too_wide_mm)

    off_centre_mm = (limits.min_mm + limits.max_mm - sum(envelope_mm(scale_mm))) / 2
    placed = tuple(
        _moved(link, off_centre_mm / link.ratio) if link.name == adjusting else link
        for link in fielded(scale_mm)
    )
    if method == "equal":
        return Allocation(placed)
    units = 1000 * scale_mm
    fitting = sum(units >= grade_units for grade_units in _GRADE_UNITS)
    return Allocation(placed, units, _FIRST_GRADE + fitting - 1 if fitting else None)


def _moved(link: Link, by_mm: float) -> Link:
    return replace(link, lower_mm=link.lower_mm + by_mm, upper_mm=link.upper_mm + by_mm)
