"""Remaining life in operating hours and dates, and the alert when it runs short."""

from datetime import datetime
from functools import partial

from wearline.alerts.conditions import Condition, Severity, grade, rank
from wearline.assessor.run import Run, Stage
from wearline.condition.evidence import judged_sensors
from wearline.condition.kinds import has_rolling_contact
from wearline.condition.like_parts import population_of
from wearline.condition.past_forecasts import forecast_the_past
from wearline.condition.usage import usage_of
from wearline.duty.ratings import rating_of
from wearline.duty.standing import missing_for_life
from wearline.phrases import rough
from wearline.plant import Component
from wearline.plant.kinds import SlidingGuide
from wearline.store import duty, forecasts, parts
from wearline.store.database import to_datetime, to_seconds
from wearline_analytics.life.forecast import Forecast, forecast

_HORIZON_DAYS = 36_500
# A pace measured over minutes is too little to raise an alert on.
_LEAST_OPERATING_H = 1.0
# An alert clears only once the time left is this much longer than what raised it.
_CLEAR_MARGIN = 0.25


def _assess(run: Run) -> None:
    for key, component in run.machine.config.components.items():
        if not run.asked and not run.new_spans([*component.sensors, run.machine.config.state]):
            continue
        if not judged_sensors(component):
            _state_from_duty(run, run.parts[key][-1])
        # A sliding guide wears to a limit instead of failing; its duty gives the forecast.
        if not isinstance(component, SlidingGuide):
            _forecast(run, key, component)


def _state_from_duty(run: Run, part: parts.Part) -> None:
    """With no sensor to learn from, a part is `ok` once its life is being counted."""
    counted = parts.status(run.connection, part.id)["life_used"] is not None
    known = "only its duty is followed" if counted else "no duty has been measured"
    evidence = f"it has no vibration or temperature sensor, and {known}"
    parts.set_status(
        run.connection, part.id, state="ok" if counted else "learning", evidence=evidence
    )


def _forecast(run: Run, key: str, component: Component) -> None:
    connection, part = run.connection, run.parts[key][-1]
    status, course = parts.status(connection, part.id), forecasts.course_of(connection, part.id)
    age_h = status["operating_h"] or part.prior_operating_h + course.running_h
    usage = usage_of(age_h, status["life_used"], course, partial(duty.pace_per_h, connection, part))
    like = population_of(connection, run.shop, key, component, part)
    forecast_the_past(connection, part, usage, like, has_rolling_contact(component))
    made = forecast(usage, course, like, has_rolling_contact(component))
    now_s, daily_h, reason = run.now_s, status["operating_h_per_day"], made.reason
    h_per_day = 24.0 if daily_h is None else float(daily_h)
    if daily_h is None and made.remaining_h:
        reason += "; daily use is unknown, so dates assume no rest"
    if made.remaining_h is None and status["life_used"] is None and rating_of(component):
        cure = missing_for_life(component, duty.part_duty(connection, part.id))
        reason += f". To count its life, {cure}"

    def date(hours: float | None) -> datetime | None:
        if hours is None or now_s is None or hours >= _HORIZON_DAYS * h_per_day:
            return None
        return to_datetime(now_s + 86400 * hours / h_per_day)

    p10_h, p50_h, p90_h = made.remaining_h or (None, None, None)
    parts.set_status(
        connection,
        part.id,
        p10_h=p10_h,
        p50_h=p50_h,
        p90_h=p90_h,
        p10_at=date(p10_h),
        p50_at=date(p50_h),
        p90_at=date(p90_h),
        forecast_basis=reason,
    )
    if now_s is not None:
        # While a backlog comes in, the condition stage may have read beyond the run's clock.
        known_s = max(now_s, to_seconds(status["assessed_at"]) or now_s)
        forecasts.note_forecast(connection, part.id, known_s, made)
        if age_h >= _LEAST_OPERATING_H:
            run.report(_condition(run, key, now_s, made, h_per_day))


def _condition(run: Run, key: str, now_s: float, made: Forecast, h_per_day: float) -> Condition:
    if made.remaining_h is None:
        return Condition("remaining_life", key, now_s, None)
    plan, component = run.shop.plant.plan, run.machine.config.components[key]
    notice_h = (plan.warning_within_days + component.lead_time_days) * h_per_day
    p10_h, p50_h, _ = made.remaining_h
    # Never an alarm: that takes measured damage.
    graded = [
        grade(p10_h, watch=notice_h, margin=_CLEAR_MARGIN * notice_h, falling=True),
        grade(p50_h, warning=notice_h, margin=_CLEAR_MARGIN * notice_h, falling=True),
    ]
    severity: Severity | None = max((each[0] for each in graded), key=rank)
    sustains: Severity | None = max((each[1] for each in graded), key=rank)
    low, likely, high = map(rough, made.remaining_h)
    evidence = f"{low} to {high} operating hours left, median {likely}: {made.reason}"
    return Condition(
        "remaining_life", key, now_s, severity, "short remaining life", evidence, sustains
    )


STAGE = Stage(order=50, assess=_assess)
