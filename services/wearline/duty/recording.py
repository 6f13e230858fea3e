"""The duty of a recording's snapshots, by the same arithmetic as the live ledger."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearline.duty.ratings import rating_of
from wearline.plant.kinds import Bearing, Component
from wearline.plant.kinds.base import RotatingComponent
from wearline_analytics.life.shaft_duty import Turning
from wearline_analytics.life.traces import SLOW_GAPS

Floats = NDArray[np.float64]


def recording_duty(
    component: Component,
    time_s: ArrayLike,
    speed_rpm: ArrayLike | None = None,
    load: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """Operating hours and life used at each snapshot, from that snapshot and earlier ones.

    Life used is NaN where it is not known: without a rating, a speed or a load, and for a part on
    an axis, whose travel a recording does not hold.
    """
    times_s = np.asarray(time_s, dtype=float)
    speeds_rpm, loads = (
        np.full(times_s.size, np.nan) if values is None else np.asarray(values, dtype=float)
        for values in (speed_rpm, load)
    )
    if isinstance(component, RotatingComponent) and component.speed_rpm:
        speeds_rpm = np.where(np.isnan(speeds_rpm), component.speed_rpm, speeds_rpm)
    if isinstance(component, Bearing):
        loads = loads * (component.load_n_per_unit or 1)
    turning = Turning.read(times_s, speeds_rpm, loads, SLOW_GAPS.stated(component.gap_after_s))
    operating_h = np.append(0, np.cumsum(turning.operating_s))[: times_s.size] / 3600
    life_used = np.full(times_s.size, np.nan)
    if isinstance(component, Bearing) and (rating := rating_of(component)):
        life_used[1:] = rating.running_life_used(turning.revolutions, turning.loads_n)
        life_used[1:][(np.cumsum(turning.revolutions) == 0) & (operating_h[1:] > 0)] = np.nan
    return operating_h, life_used
