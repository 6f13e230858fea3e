"""What another load or feed would do to a fitted part's remaining life."""

from dataclasses import dataclass

from wearline.plant import Component
from wearline.store.database import Row
from wearline.upkeep.planner import outlook_of
from wearline_analytics.errors import InputError
from wearline_analytics.life.rolling import life_exponent
from wearline_analytics.planning.timing import Outlook
from wearline_analytics.planning.what_if import under_new_duty


@dataclass(frozen=True, slots=True)
class WhatIf:
    now: Outlook
    then: Outlook
    assumptions: list[str]


def what_if(keys: Component, status: Row, load_ratio: float, feed_ratio: float) -> WhatIf:
    """`status` is the component's row of `display.components`."""
    now = outlook_of(status)
    if now is None:
        why = status["forecast_basis"] or "nothing has been measured yet"
        raise InputError(f"{status['component']} has no forecast to start from: {why}")
    assumptions = []
    exponent = 0.0
    if load_ratio != 1:
        if keys.kind == "gear":
            raise InputError(
                "load_ratio: a gear's life has no one law of load. Vary feed_ratio alone."
            )
        sliding = keys.kind == "sliding_guide"
        exponent = 1.0 if sliding else life_exponent(getattr(keys, "element", "ball"))
        assumptions.append(
            f"Life goes with the whole load on the part to the power of -{exponent:.3g}."
        )
        if any(getattr(keys, key, None) for key in ("preload", "preload_n", "table")):
            assumptions.append(
                "The whole load includes preload and weight, so a lighter cut changes it less."
            )
    if feed_ratio != 1:
        assumptions.append(
            "Life is spent by distance: a lower feed gives more hours, not more work."
        )
    if status["state"] in ("warning", "alarm"):
        assumptions.append("The part is damaged, and damage may grow whatever the load.")
    return WhatIf(now, under_new_duty(now, exponent, load_ratio, feed_ratio), assumptions)
