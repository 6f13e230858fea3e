"""Rolling bearings: defect rates from geometry, and the finding."""

import math
from dataclasses import dataclass

from wearline_analytics.errors import InputError
from wearline_analytics.vibration.envelope import unpack_lines
from wearline_analytics.vibration.families import Defect, strongest_defect
from wearline_analytics.vibration.findings import Finding
from wearline_analytics.vibration.snapshot import Snapshot

__all__ = ["BearingGeometry", "bearing_defects", "bearing_finding"]

# A damaged element, or one of another size, also comes round at the cage's rate.
_CAGE_STRENGTH = 3.0


@dataclass(frozen=True, slots=True)
class BearingGeometry:
    """One row of a bearing whose inner ring turns."""

    rolling_elements: int
    element_diameter_mm: float
    pitch_diameter_mm: float
    contact_angle_deg: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.element_diameter_mm < self.pitch_diameter_mm:
            raise InputError(
                f"element_diameter_mm: {self.element_diameter_mm:g} does not fit a pitch diameter "
                f"of {self.pitch_diameter_mm:g} mm. Check that the two are not swapped."
            )
        if self.rolling_elements < 3:
            raise InputError(
                f"rolling_elements: {self.rolling_elements} cannot carry a shaft. "
                "Give the number of balls or rollers in one row."
            )


def bearing_defects(geometry: BearingGeometry, speed_rpm: float) -> tuple[Defect, ...]:
    """Impact rates without slip. A damaged element strikes both races in each spin.

    >>> defects = bearing_defects(BearingGeometry(9, 7.94, 39.04), 60)
    >>> {defect.name: round(defect.frequency_hz, 2) for defect in defects}
    {'outer_race': 3.58, 'inner_race': 5.42, 'rolling_element': 4.71, 'cage': 0.4}
    """
    shaft_hz = abs(speed_rpm) / 60
    size_ratio = geometry.element_diameter_mm / geometry.pitch_diameter_mm
    contact = size_ratio * math.cos(math.radians(geometry.contact_angle_deg))
    cage_hz = shaft_hz * (1 - contact) / 2
    return (
        Defect("outer_race", geometry.rolling_elements * cage_hz),
        Defect("inner_race", geometry.rolling_elements * (shaft_hz - cage_hz), shaft_hz),
        Defect("rolling_element", shaft_hz * (1 - contact**2) / size_ratio, cage_hz),
        Defect("cage", cage_hz),
    )


def bearing_finding(
    snapshot: Snapshot, geometry: BearingGeometry, speed_rpm: float | None = None
) -> Finding | None:
    """The damaged member, or None where the evidence is weak or the speed unknown.

    `speed_rpm` stands in for the snapshot's own.
    """
    speed_rpm = snapshot.speed_rpm if speed_rpm is None else speed_rpm
    if not speed_rpm:
        return None
    lines = unpack_lines(snapshot.envelope_lines)
    *contacts, cage = bearing_defects(geometry, speed_rpm)

    def strongest(defects: list[Defect]) -> Finding | None:
        return strongest_defect(
            lines,
            defects,
            shaft_hz=abs(speed_rpm) / 60,
            duration_s=snapshot.duration_s,
        )

    contact, caged = strongest(contacts), strongest([cage])
    if caged is None or caged.strength < _CAGE_STRENGTH:
        return contact
    # The outer race's rate is a whole multiple of the cage's, so a cage's row runs through it.
    if contact is None or (contact.name != "rolling_element" and contact.strength < caged.strength):
        return caged
    return contact
