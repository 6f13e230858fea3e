"""A part's chance of lasting some time, read from its forecast range."""

import math
from collections.abc import Sequence

import numpy as np

__all__ = ["survival_from_range"]

_LOG_HAZARDS = np.log(-np.log1p(-np.array([0.1, 0.5, 0.9])))


def survival_from_range(range_h: Sequence[float], further_h: float) -> float:
    """From p10, p50 and p90, joined by straight lines on Weibull paper.

    Below p10 the hazard is taken as constant, unless the range shows it falling. A part that has
    some age may fail at any moment, which a steeper line would deny.

    >>> round(survival_from_range((100, 400, 900), 400), 3)
    0.5
    """
    if further_h <= 0:
        return 1.0
    # Quantiles of zero, as for a part at its wear limit, are kept apart to give each line a slope.
    logs = np.log(np.maximum(range_h, 1e-9)) + np.array([0, 1e-9, 2e-9])
    slopes, at = np.diff(_LOG_HAZARDS) / np.diff(logs), math.log(further_h)
    if at < logs[0]:
        log_hazard = _LOG_HAZARDS[0] + min(slopes[0], 1) * (at - logs[0])
    else:
        log_hazard = _LOG_HAZARDS[1] + slopes[int(at > logs[1])] * (at - logs[1])
    return math.exp(-math.exp(min(log_hazard, 10)))
