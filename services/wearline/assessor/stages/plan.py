"""Works out a machine's plan from its newest states, forecasts and alerts."""

from wearline.assessor.run import Run, Stage
from wearline.upkeep.planner import replan


def assess(run: Run) -> None:
    # An urgent run replans only with bad news, so that an alert never comes before its plan row.
    if not run.urgent or any(condition.severity for condition in run.conditions):
        replan(run.connection, run.shop.plant, run.machine)


STAGE = Stage(95, assess, urgent=True)
