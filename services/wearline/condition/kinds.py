"""What each kind of component means for the assessment: its limits, regimes and findings."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wearline.plant import Component
from wearline.plant.condition import ConditionKeys
from wearline.plant.kinds import BallScrew, Bearing, Gear, RollingGuide
from wearline.plant.kinds.base import LinearComponent, RotatingComponent
from wearline_analytics.condition.evidence import Mode, Motion, Observation
from wearline_analytics.condition.profiles import GEAR, ROLLING, Profile
from wearline_analytics.vibration.bearings import BearingGeometry, bearing_defects, bearing_finding
from wearline_analytics.vibration.families import Defect
from wearline_analytics.vibration.findings import Finding
from wearline_analytics.vibration.gears import gear_finding
from wearline_analytics.vibration.screws import (
    ScrewGeometry,
    guide_finding,
    screw_defects,
    screw_finding,
)
from wearline_analytics.vibration.snapshot import Snapshot
from wearline_analytics.vibration.stroke import MIN_SPEED_MM_S, steady_speed_mm_s

# An axis's force is never steady, so it is sorted into classes of this share of the rating.
_FORCE_CLASS = 0.05

# A change to one of these keys has a component's history judged again.
JUDGING_KEYS = (
    *ConditionKeys.model_fields,
    *("kind", "temperature", "reference_temperature", "speed", "speed_rpm", "load", "position"),
    *("force", "dynamic_rating_n", "teeth", "lead_mm", "nominal_diameter_mm", "ball_diameter_mm"),
    *("rolling_elements", "element_diameter_mm", "pitch_diameter_mm", "contact_angle_deg"),
)


@dataclass(frozen=True, slots=True)
class Context:
    """What the message itself, or else other sensors, tell of the moment of a measurement."""

    speed_rpm: float | None = None
    load: float | None = None
    force_n: float | None = None
    mode: Mode | None = None
    motion: Motion | None = None


def profile_of(component: Component) -> Profile:
    profile = GEAR if isinstance(component, Gear) else ROLLING
    if component.warning_ratio is not None:
        power = math.log(component.warning_ratio) / math.log(profile.lasting_ratio)
        profile = replace(
            profile, lasting_ratio=component.warning_ratio, sudden_ratio=profile.sudden_ratio**power
        )
    return replace(
        profile,
        baseline_snapshots=component.baseline_snapshots,
        judge_during=component.judge_during,
    )


def has_rolling_contact(component: Component) -> bool:
    return isinstance(component, Bearing | BallScrew | RollingGuide)


def observation(
    component: Component, sensor: str, measured: Snapshot | float, context: Context
) -> Observation:
    """A vibration waveform or level, with its regime and whatever fault it names by itself."""
    snapshot = measured if isinstance(measured, Snapshot) else None
    load = context.load
    if isinstance(component, LinearComponent):
        speed, steady = _feed_mm_s(component, snapshot, context)
        rating_n = getattr(component, "dynamic_rating_n", None)
        if load is None and context.force_n is not None and rating_n:
            class_n = _FORCE_CLASS * rating_n
            load = class_n * round(abs(context.force_n) / class_n)
    else:
        speed, steady = context.speed_rpm, True
    rate = speed
    # A stated speed serves the fault frequencies, but does not say that the shaft turns now.
    if isinstance(component, RotatingComponent) and speed in (None, component.speed_rpm):
        rate, speed = component.speed_rpm, None
    finding = _finding(component, snapshot, rate) if snapshot and rate and steady else None
    return Observation(sensor, measured, False, speed, load, context.mode, finding, context.motion)


def _feed_mm_s(
    component: Component, snapshot: Snapshot | None, context: Context
) -> tuple[float | None, bool]:
    """The axis's speed, and whether it was steady."""
    motion = context.motion
    if motion is None:
        if context.speed_rpm is not None and isinstance(component, BallScrew):
            return abs(context.speed_rpm) * component.lead_mm / 60, True
        return context.speed_rpm, False
    if snapshot and (steady := steady_speed_mm_s(snapshot, motion.time_s, motion.position_mm)):
        return steady, True
    # Over eighths of the snapshot, so that an encoder's last digit is no speed.
    edges_s = np.linspace(0, snapshot.duration_s, 9) if snapshot else np.array([-1.0, 0.0])
    speeds = np.diff(np.interp(edges_s, motion.time_s, motion.position_mm)) / np.diff(edges_s)
    speed = float(np.sqrt(np.mean(speeds**2)))
    if speed < MIN_SPEED_MM_S:
        return 0.0, False
    # No two unsteady moves are alike; classes of a third of an octave let a baseline fill.
    return 2 ** (round(3 * math.log2(speed)) / 3), False


def _finding(component: Component, snapshot: Snapshot, speed: float) -> Finding | None:
    """`speed` is in rpm for a shaft, and in mm/s for an axis."""
    if isinstance(component, Gear):
        return gear_finding(snapshot, component.teeth, speed)
    if isinstance(component, Bearing) and (bearing := _bearing(component)):
        return bearing_finding(snapshot, bearing, speed)
    if isinstance(component, BallScrew) and (screw := _screw(component)):
        return screw_finding(snapshot, screw, 60 * speed / component.lead_mm)
    if isinstance(component, RollingGuide) and component.element_diameter_mm:
        return guide_finding(snapshot, component.element_diameter_mm, speed)
    return None


def defect_rates(component: Component, speed: float) -> tuple[Defect, ...]:
    """The rates at which a component's faults would strike; `speed` as for a finding."""
    if isinstance(component, Gear):
        return (Defect("once_a_turn", speed / 60),)
    if isinstance(component, Bearing) and (bearing := _bearing(component)):
        return bearing_defects(bearing, speed)
    if isinstance(component, BallScrew) and (screw := _screw(component)):
        return screw_defects(screw, 60 * speed / component.lead_mm)
    if isinstance(component, RollingGuide) and component.element_diameter_mm:
        return (Defect("raceway", speed / (2 * component.element_diameter_mm)),)
    return ()


def _bearing(keys: Bearing) -> BearingGeometry | None:
    count, element_mm = keys.rolling_elements, keys.element_diameter_mm
    if count and element_mm and (pitch_mm := keys.pitch_diameter_mm):
        return BearingGeometry(count, element_mm, pitch_mm, keys.contact_angle_deg)
    return None


def _screw(keys: BallScrew) -> ScrewGeometry | None:
    if (nominal_mm := keys.nominal_diameter_mm) and (ball_mm := keys.ball_diameter_mm):
        return ScrewGeometry(keys.lead_mm, nominal_mm, ball_mm, keys.contact_angle_deg)
    return None
