"""When a fitted part will call for its spare."""

from collections.abc import Sequence

import numpy as np

from wearline_analytics.planning.schedule import Part

__all__ = ["demand"]


def demand(part: Part, planned_day: int | None, period_ends_day: Sequence[int]) -> list[float]:
    """The chance, for each period from today, that the part's next replacement falls in it.

    It is replaced when it fails or on `planned_day`, whichever comes first. A period ends just
    before its day in `period_ends_day`.

    >>> from wearline_analytics.planning.timing import Outlook
    >>> part = Part("screw", Outlook(300, 900, 2000), hours_per_day=10)
    >>> [round(chance, 2) for chance in demand(part, 45, [30, 60, 90])]
    [0.1, 0.9, 0.0]
    """
    ends = np.asarray(period_ends_day, dtype=float)
    needed = np.zeros_like(ends)
    if part.outlook is not None and part.hours_per_day:
        needed = part.outlook.failed((ends - part.outlook_day) * part.hours_per_day)
    if planned_day is not None:
        needed = np.where(ends > planned_day, 1.0, needed)
    return [float(chance) for chance in np.diff(needed, prepend=0.0)]
