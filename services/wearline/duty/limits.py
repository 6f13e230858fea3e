"""Judges the duty of screws and guides against their catalogue limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wearline.alerts.conditions import Condition, grade
from wearline.plant.kinds import BallScrew, Component, RollingGuide
from wearline_analytics.accuracy.thermal import Mounting
from wearline_analytics.life import ball_screw
from wearline_analytics.life.ledger import Ledger, Peak

# Axes are set to run right at a speed limit, and a speed read from positions is not that exact.
_SPEED_ALLOWANCE = 1.03
_CLEAR_SHARE = 0.03
# Strokes are judged over a shift. They are a habit once so many come to each longer one.
SHIFT_S = 8 * 3600
_HABIT = 100


@dataclass(frozen=True, slots=True)
class _Limit:
    rule: str
    summary: str
    name: str
    warning: float
    alarm: float | None = None


def limit_conditions(key: str, component: Component, ledger: Ledger) -> Iterator[Condition]:
    """Each limit that the plant file gives the figures for, against the ledger's peaks."""
    if ledger.peak_load_n and isinstance(component, BallScrew | RollingGuide):
        for limit in _force_limits(component):
            yield _judged(key, limit, ledger.peak_load_n, ledger.last_s, "the load", "N")
    if ledger.peak_speed_mm_s and isinstance(component, BallScrew):
        peak = ledger.peak_speed_mm_s
        peak_rpm = Peak(peak.size * 60 / component.lead_mm, peak.time_s)
        for limit in _speed_limits(component):
            yield _judged(key, limit, peak_rpm, ledger.last_s, "the speed", "rpm")


def short_stroke_condition(key: str, screw: BallScrew, shift: Sequence[Ledger]) -> Condition | None:
    """None where the axis made too few strokes in the shift to tell."""
    short_mm = ball_screw.SHORT_STROKE_LEADS * screw.lead_mm
    strokes = [(each.strokes.amounts, each.strokes.means <= short_mm * 1.001) for each in shift]
    short = sum(float(counts @ is_short) for counts, is_short in strokes)
    long = sum(float(counts.sum()) for counts, _ in strokes) - short
    if short < _HABIT and not long:
        return None
    severity, sustains = grade(short / max(long, 1), watch=_HABIT, margin=_HABIT / 2)
    evidence = (
        f"{short:,.0f} of the last {short + long:,.0f} strokes were no longer than four leads "
        f"({short_mm:g} mm)"
    )
    time_s = shift[-1].last_s
    return Condition("short_stroke", key, time_s, severity, "short strokes", evidence, sustains)


def _force_limits(component: BallScrew | RollingGuide) -> Iterator[_Limit]:
    overloads = []
    if rating_n := component.static_rating_n:
        limit_n = rating_n / component.static_safety_factor
        overloads.append(_Limit("overload", "static overload", "static limit", limit_n, rating_n))
    if isinstance(component, BallScrew) and component.root_diameter_mm:
        limit_n = ball_screw.tension_limit_n(component.root_diameter_mm)
        overloads.append(_Limit("overload", "overload", "core's limit", limit_n, rating_n))
        if shaft := _shaft(component):
            limit_n = ball_screw.buckling_load_n(*shaft)
            # The limit is half of Euler's load, so this alarm stands at 80 % of it.
            yield _Limit("buckling", "risk of buckling", "buckling limit", limit_n, 1.6 * limit_n)
    if overloads:
        yield min(overloads, key=lambda limit: limit.warning)


def _speed_limits(screw: BallScrew) -> Iterator[_Limit]:
    if shaft := _shaft(screw):
        limit_rpm = ball_screw.critical_speed_rpm(*shaft)
        # The limit is 80 % of the speed at which the shaft whirls.
        yield _Limit("critical_speed", "risk of whirling", "limit", limit_rpm, 1.2 * limit_rpm)
    if screw.dn_limit and screw.nominal_diameter_mm:
        limit_rpm = ball_screw.dn_speed_rpm(screw.nominal_diameter_mm, screw.dn_limit)
        yield _Limit("speed_limit", "too fast for its ball return", "d·n limit", limit_rpm)


def _shaft(screw: BallScrew) -> tuple[float, float, Mounting] | None:
    length_mm = screw.free_length_mm or screw.length_mm
    if screw.root_diameter_mm and length_mm and screw.mounting:
        return screw.root_diameter_mm, length_mm, screw.mounting
    return None


def _judged(key: str, limit: _Limit, peak: Peak, last_s: float, what: str, unit: str) -> Condition:
    warning = limit.warning * (_SPEED_ALLOWANCE if unit == "rpm" else 1)
    severity, sustains = grade(
        peak.size, warning=warning, alarm=limit.alarm, margin=_CLEAR_SHARE * limit.warning
    )
    evidence = (
        f"{what} reached {peak.size:,.0f} {unit}, and the {limit.name} is "
        f"{limit.warning:,.0f} {unit}"
    )
    time_s = peak.time_s if severity else last_s
    return Condition(limit.rule, key, time_s, severity, limit.summary, evidence, sustains)
