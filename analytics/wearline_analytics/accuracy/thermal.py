"""Where a screw puts its nut when it is warm and loaded.

Positions are measured along the screw from the support that takes the thrust. A positive error
carries the nut away from that support.
"""

import math
from typing import Literal

from wearline_analytics.errors import InputError

__all__ = [
    "STEEL_EXPANSION_PER_K",
    "STEEL_MODULUS_MPA",
    "Mounting",
    "positioning_error_um",
    "released_share",
    "stiffness_error_um",
    "thermal_elongation_um",
    "thermal_error_um",
]

STEEL_EXPANSION_PER_K = 12e-6
STEEL_MODULUS_MPA = 2.06e5

Mounting = Literal["fixed-fixed", "fixed-supported", "supported-supported", "fixed-free"]


def thermal_elongation_um(
    length_mm: float, rise_k: float, expansion_per_k: float = STEEL_EXPANSION_PER_K
) -> float:
    """Growth of a free shaft: expansion * rise * length.

    >>> round(thermal_elongation_um(1800, 4), 1)
    86.4
    """
    return expansion_per_k * rise_k * length_mm * 1000


def released_share(
    length_mm: float, root_diameter_mm: float | None, support_stiffness_n_um: float | None
) -> float:
    """The share of its free growth that a screw fixed at both ends still makes.

    The shaft and its two supports are springs in series, and the supports yield their share of
    the compliance. Where that is not known the share is 1, the upper bound: real supports are
    never rigid, and an error of zero would promise too much.

    >>> round(released_share(1600, 34.4, 1000), 2)
    0.19
    """
    if root_diameter_mm is None or support_stiffness_n_um is None:
        return 1.0
    supports_um_n = 2 / support_stiffness_n_um
    return supports_um_n / (supports_um_n + _compliance_um_n(length_mm, root_diameter_mm))


def thermal_error_um(
    position_mm: float,
    rise_k: float,
    *,
    mounting: Mounting = "fixed-supported",
    length_mm: float | None = None,
    expansion_per_k: float = STEEL_EXPANSION_PER_K,
    released: float = 1.0,
) -> float:
    """Shift of the nut on an evenly warmed screw.

    A screw held axially at one end grows from that end. One fixed at both ends grows from its
    middle, by the `released_share` that its supports allow.

    >>> round(thermal_error_um(200, 4), 1)
    9.6
    >>> round(thermal_error_um(0, 4, mounting="fixed-fixed", length_mm=1000, released=0.25), 1)
    -6.0
    """
    if mounting != "fixed-fixed":
        return thermal_elongation_um(position_mm, rise_k, expansion_per_k)
    from_middle_mm = position_mm - _span_mm(position_mm, length_mm) / 2
    return released * thermal_elongation_um(from_middle_mm, rise_k, expansion_per_k)


def stiffness_error_um(
    position_mm: float,
    force_n: float,
    root_diameter_mm: float,
    *,
    mounting: Mounting = "fixed-supported",
    length_mm: float | None = None,
) -> float:
    """Stretch of the shaft up to the nut: F l / (A E), with A on the root diameter.

    With both ends fixed, the lengths on either side of the nut carry the force in parallel.

    >>> round(stiffness_error_um(1800, 1000, 34.4), 2)
    9.4
    """
    carrying_mm = position_mm
    if mounting == "fixed-fixed":
        carrying_mm *= 1 - position_mm / _span_mm(position_mm, length_mm)
    return force_n * _compliance_um_n(carrying_mm, root_diameter_mm)


def positioning_error_um(
    position_mm: float,
    rise_k: float,
    force_n: float,
    root_diameter_mm: float,
    *,
    mounting: Mounting = "fixed-supported",
    length_mm: float | None = None,
    expansion_per_k: float = STEEL_EXPANSION_PER_K,
    support_stiffness_n_um: float | None = None,
) -> float:
    """Thermal and elastic error together. A positive force pulls away from the thrust support.

    >>> round(positioning_error_um(1800, 4, 1000, 34.4), 1)
    95.8
    """
    released = 1.0
    if length_mm is not None:
        released = released_share(length_mm, root_diameter_mm, support_stiffness_n_um)
    return thermal_error_um(
        position_mm,
        rise_k,
        mounting=mounting,
        length_mm=length_mm,
        expansion_per_k=expansion_per_k,
        released=released,
    ) + stiffness_error_um(
        position_mm, force_n, root_diameter_mm, mounting=mounting, length_mm=length_mm
    )


def _compliance_um_n(length_mm: float, root_diameter_mm: float) -> float:
    area_mm2 = math.pi * root_diameter_mm**2 / 4
    return 1000 * length_mm / (area_mm2 * STEEL_MODULUS_MPA)


def _span_mm(position_mm: float, length_mm: float | None) -> float:
    if length_mm is None:
        raise InputError(
            "mounting: the error of a fixed-fixed screw depends on the length between its "
            "supports. Give that length."
        )
    if not 0 <= position_mm <= length_mm:
        raise InputError(
            f"position: {position_mm:g} mm is not between the supports, which are {length_mm:g} mm "
            "apart. Measure positions from one support, or correct the length."
        )
    return length_mm
