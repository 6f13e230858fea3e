"""A sliding guide's time to its wear limit."""

from datetime import datetime, timedelta

from wearline.alerts.conditions import Condition, grade
from wearline.plant.kinds import SlidingGuide
from wearline.store.duty import PartDuty
from wearline.store.parts import Status

_HORIZON_DAYS = 36_500


def wear_forecast(guide: SlidingGuide, duty: PartDuty | None, h_per_day: float | None) -> Status:
    """The wear is computed, not measured, so its spread applies to the past as to the future."""
    if duty is None or duty.wear_um is None or not duty.wear_um_per_h:
        why = "no forecast: no travel under a known load has been measured"
        return Status(
            p10_h=None,
            p50_h=None,
            p90_h=None,
            p10_at=None,
            p50_at=None,
            p90_at=None,
            forecast_basis=why,
        )
    p10_h, p50_h, p90_h = (
        max(guide.wear_limit_um * factor - duty.wear_um, 0) / duty.wear_um_per_h
        for factor in (1 / guide.wear_spread, 1, guide.wear_spread)
    )

    def date(hours: float) -> datetime | None:
        if not h_per_day or hours / h_per_day > _HORIZON_DAYS:
            return None
        return duty.last_time + timedelta(days=hours / h_per_day)

    return Status(
        p10_h=p10_h,
        p50_h=p50_h,
        p90_h=p90_h,
        p10_at=date(p10_h),
        p50_at=date(p50_h),
        p90_at=date(p90_h),
        forecast_basis="wear computed from the measured travel, with the wear coefficient taken "
        f"to be right within a factor of {guide.wear_spread:g}",
    )


def wear_condition(key: str, guide: SlidingGuide, duty: PartDuty, wear_um: float) -> Condition:
    """An alarm only once the limit is passed even if the coefficient was set too high."""
    used = wear_um / guide.wear_limit_um
    severity, sustains = grade(used, watch=0.8, warning=1, alarm=guide.wear_spread, margin=0.02)
    evidence = f"computed wear is {wear_um:.3g} µm, and the limit is {guide.wear_limit_um:g} µm"
    summary = "worn to its limit" if used >= 1 else "near its wear limit"
    return Condition(
        "wear_limit", key, duty.last_time.timestamp(), severity, summary, evidence, sustains
    )
