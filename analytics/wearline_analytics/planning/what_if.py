"""What another load or feed does to a remaining life."""

import math

from wearline_analytics.errors import InputError
from wearline_analytics.planning.timing import Outlook

__all__ = ["under_new_duty"]


def under_new_duty(
    outlook: Outlook, life_exponent: float, load_ratio: float = 1.0, feed_ratio: float = 1.0
) -> Outlook:
    """Remaining operating hours times 1 / (load_ratio^exponent · feed_ratio).

    Life is spent by the metre or the turn, so a lower feed gives more hours but no more work.

    >>> under_new_duty(Outlook(100, 200, 400), 3, load_ratio=0.5)
    Outlook(p10_h=800.0, p50_h=1600.0, p90_h=3200.0)
    """
    for name, ratio in (("load_ratio", load_ratio), ("feed_ratio", feed_ratio)):
        if not 0 < ratio < math.inf:
            raise InputError(f"{name} is {ratio:g}. Give a ratio above zero: 0.8 is a fifth less.")
    factor = 1 / (load_ratio**life_exponent * feed_ratio)
    return Outlook(outlook.p10_h * factor, outlook.p50_h * factor, outlook.p90_h * factor)
