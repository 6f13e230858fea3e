"""Turns what the earlier stages reported into alerts."""

from wearline.alerts import engine
from wearline.assessor.run import Run, Stage


def assess(run: Run) -> None:
    engine.apply(run.connection, run.shop.plant, run.machine, run.conditions)


STAGE = Stage(90, assess, urgent=True)
