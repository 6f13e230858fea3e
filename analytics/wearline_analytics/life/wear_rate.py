"""What scales a sliding pair's wear coefficient: its service and its surface."""

import math
from dataclasses import dataclass

__all__ = ["SADDLE_TO_BED", "Surface", "service_factor_range", "surface_factor"]

# How many times as much a lathe's saddle wears as its bed.
SADDLE_TO_BED = (2.0, 2.5)


@dataclass(frozen=True)
class Surface:
    """Hardness on any one linear scale, the bearing-curve exponent ν, and the asperity slope α."""

    hardness: float
    bearing_curve_exponent: float
    asperity_slope_deg: float


def surface_factor(surface: Surface, reference: Surface) -> float:
    """Wear rate against the reference's. It scales as 1 / (hardness (ν + 1) tan α).

    >>> surface_factor(Surface(400, 2, 5), Surface(200, 2, 5))
    0.5
    """
    return _resistance(reference) / _resistance(surface)


def service_factor_range(*, roughing: bool, cast_iron: bool, shielded: bool) -> tuple[float, float]:
    """Least and most wear against open ways in finishing work on steel, as seen on lathes.

    `cast_iron` means that about a fifth of the work is cast iron.

    >>> service_factor_range(roughing=True, cast_iron=False, shielded=False)
    (1.3, 1.6)
    """
    effects = ((roughing, 1.3, 1.6), (cast_iron, 1.5, 2.0), (shielded, 1 / 1.5, 1 / 1.5))
    return (
        math.prod((least for applies, least, _ in effects if applies), start=1.0),
        math.prod((most for applies, _, most in effects if applies), start=1.0),
    )


def _resistance(surface: Surface) -> float:
    slope = math.tan(math.radians(surface.asperity_slope_deg))
    return surface.hardness * (surface.bearing_curve_exponent + 1) * slope
