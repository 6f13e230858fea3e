"""Joins a machine's jobs into shared stops and planned shutdowns, where that is cheaper.

Jobs are only ever brought forward, so no part runs past its replace-by date for a saving. Days
are counted from today.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

__all__ = ["Job", "Shutdown", "Stop", "group_jobs"]


@dataclass(frozen=True, slots=True)
class Job:
    """`extra_cost` prices doing it on a day before `due_day`; without one it cannot be moved."""

    name: str
    due_day: int
    earliest_day: int = 0
    extra_cost: Callable[[int], float] | None = None


@dataclass(frozen=True, slots=True)
class Shutdown:
    """Days, both included, on which a stop costs nothing."""

    name: str
    first_day: int
    last_day: int


@dataclass(frozen=True, slots=True)
class Stop:
    """`saving` is against a stop of its own for each job, on its due day."""

    day: int
    jobs: tuple[str, ...]
    saving: float
    shutdown: str | None = None


def group_jobs(
    jobs: Sequence[Job], stop_cost: float, shutdowns: Sequence[Shutdown] = ()
) -> list[Stop]:
    """The cheapest set of stops, where each job goes to the last stop not after its due day.

    >>> jobs = [Job("screw", 10), Job("guide", 14, extra_cost=lambda day: 25.0 * (14 - day))]
    >>> group_jobs(jobs, stop_cost=500)
    [Stop(day=10, jobs=('screw', 'guide'), saving=400.0, shutdown=None)]
    """
    ordered = sorted(jobs, key=lambda job: job.due_day)

    @cache
    def moved(index: int, day: int) -> float:
        job = ordered[index]
        if day == job.due_day:
            return 0.0
        if job.extra_cost is None or day < job.earliest_day:
            return float("inf")
        return job.extra_cost(day)

    # cheapest[n] serves the first n jobs. A stop takes neighbours in due order, because a later
    # stop is never worse for a job that can wait for it.
    cheapest: list[tuple[float, list[Stop]]] = [(0.0, [])]
    for end in range(1, len(ordered) + 1):
        options = []
        for start in reversed(range(end)):
            due_day = ordered[start].due_day
            days: list[tuple[int, str | None]] = [
                (min(shutdown.last_day, due_day), shutdown.name)
                for shutdown in shutdowns
                if shutdown.first_day <= due_day and shutdown.last_day >= 0
            ]
            for day, shutdown in [*days, (due_day, None)]:
                cost = sum(moved(index, day) for index in range(start, end))
                cost += stop_cost if shutdown is None else 0.0
                names = tuple(job.name for job in ordered[start:end])
                stop = Stop(day, names, stop_cost * len(names) - cost, shutdown)
                options.append((cheapest[start][0] + cost, [*cheapest[start][1], stop]))
        # Among equal costs the latest day wins: nothing moves without a gain.
        cheapest.append(min(options, key=lambda option: (option[0], -option[1][-1].day)))
    return cheapest[-1][1]
