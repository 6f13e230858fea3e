"""A seeded, simulated fleet, maintained three ways: to failure, at fixed ages, and by the plan.

Every policy meets the same parts in the same order. The plan is the product's own `schedule`. The
monitor is a model: it knows the life distribution, and sees damage, where there is any to see, with
a lasting error in its forecast. So this measures the planning, not the diagnosis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from wearline_analytics.life.distributions import Weibull
from wearline_analytics.planning.replacement import best_replacement
from wearline_analytics.planning.schedule import Part, schedule
from wearline_analytics.planning.timing import Outlook

__all__ = ["Comparison", "Fleet", "Outcome", "Place", "compare_policies"]

_Z90 = 1.2816
_REVIEW_DAYS = 7
_SOUND_REVIEW_DAYS = 180


@dataclass(frozen=True, slots=True)
class Place:
    name: str
    life: Weibull
    planned_cost: float
    failure_cost: float


@dataclass(frozen=True, slots=True)
class Fleet:
    """The assumptions. Lives are in operating hours; costs are in any one currency."""

    machines: int = 20
    years: float = 30
    hours_per_day: float = 16
    stop_cost: float = 1500
    places: tuple[Place, ...] = (
        Place("screw", Weibull(1.5, 30_000), 3500, 20_000),
        Place("guide", Weibull(1.5, 45_000), 2500, 16_000),
        Place("bearing", Weibull(2.0, 20_000), 2000, 18_000),
        Place("gear", Weibull(3.0, 35_000), 4500, 24_000),
    )
    # The share of failures with no warning, and the share of life left when the others show.
    sudden_share: float = 0.2
    warning_share: tuple[float, float] = (0.02, 0.15)
    # Standard deviation of ln(forecast / truth); 0.6 is a p90 that is 4.7 times the p10.
    forecast_error: float = 0.6
    # No planned job is done sooner than this after damage shows.
    lead_time_days: int = 14
    warning_within_days: int = 30


@dataclass(frozen=True, slots=True)
class Outcome:
    cost_per_machine_year: float
    failures: int
    planned_replacements: int


@dataclass(frozen=True, slots=True)
class Comparison:
    run_to_failure: Outcome
    fixed_interval: Outcome
    plan: Outcome

    @property
    def saving_against_fixed_interval(self) -> float:
        return 1 - self.plan.cost_per_machine_year / self.fixed_interval.cost_per_machine_year

    @property
    def saving_against_run_to_failure(self) -> float:
        return 1 - self.plan.cost_per_machine_year / self.run_to_failure.cost_per_machine_year


@dataclass(frozen=True, slots=True)
class _Fitted:
    place: Place
    fitted_day: int
    fails_day: int
    shows_day: float
    bias: float


# From today and a machine's parts: the next day to look again, and what to replace on that day.
_Policy = Callable[[int, Sequence[_Fitted]], tuple[float, Sequence[str]]]


def compare_policies(fleet: Fleet, seed: int = 0) -> Comparison:
    """The cost of each policy.

    The fixed intervals get every advantage: the true life distributions, jobs that share a stop,
    and the best of several settings in hindsight.
    """
    fixed = min(
        (
            _run(fleet, seed, _fixed_ages(fleet, stretch, reach))
            for stretch, reach in product((0.7, 0.85, 1.0, 1.2, 1.5), (0.0, 0.2, 0.4))
        ),
        key=lambda outcome: outcome.cost_per_machine_year,
    )
    to_failure = _run(fleet, seed, lambda day, parts: (math.inf, ()))
    return Comparison(to_failure, fixed, _run(fleet, seed, _planned(fleet)))


def _run(fleet: Fleet, seed: int, policy: _Policy) -> Outcome:
    end_day = round(fleet.years * 365)
    cost, failures, planned = 0.0, 0, 0
    for machine in range(fleet.machines):
        draws = [np.random.default_rng([seed, machine, n]) for n in range(len(fleet.places))]
        parts = [_fit(fleet, p, 0, draw) for p, draw in zip(fleet.places, draws, strict=True)]
        day = 0
        while True:
            next_day, jobs = policy(day, parts)
            shows = [part.shows_day for part in parts if part.shows_day > day]
            day = int(min(next_day, *shows, *(part.fails_day for part in parts)))
            if day > end_day:
                break
            jobs = jobs if day == next_day else ()
            stopped = any(part.fails_day <= day for part in parts)
            cost += fleet.stop_cost if jobs and not stopped else 0
            for index, part in enumerate(parts):
                if part.fails_day <= day:
                    cost, failures = cost + part.place.failure_cost, failures + 1
                elif part.place.name in jobs:
                    cost, planned = cost + part.place.planned_cost, planned + 1
                else:
                    continue
                parts[index] = _fit(fleet, part.place, day, draws[index])
    return Outcome(cost / fleet.machines / fleet.years, failures, planned)


def _fit(fleet: Fleet, place: Place, day: int, draw: np.random.Generator) -> _Fitted:
    life_days = math.ceil(place.life.scale_h * draw.weibull(place.life.shape) / fleet.hours_per_day)
    warning_days = math.floor(life_days * draw.uniform(*fleet.warning_share))
    shows_day = math.inf if draw.random() < fleet.sudden_share else day + life_days - warning_days
    bias = math.exp(fleet.forecast_error * draw.normal())
    return _Fitted(place, day, day + life_days, shows_day, bias)


def _fixed_ages(fleet: Fleet, stretch: float, reach: float) -> _Policy:
    """Each part goes at its best age; those within `reach` of theirs join the stop."""
    interval_days = {}
    for place in fleet.places:
        best = best_replacement(
            place.life, place.planned_cost + fleet.stop_cost, place.failure_cost
        )
        age_h = best.age_h or 100 * place.life.scale_h
        interval_days[place.name] = math.ceil(stretch * age_h / fleet.hours_per_day)

    def policy(day: int, parts: Sequence[_Fitted]) -> tuple[float, Sequence[str]]:
        stop_day = min(part.fitted_day + interval_days[part.place.name] for part in parts)
        return stop_day, [
            part.place.name
            for part in parts
            if stop_day - part.fitted_day >= (1 - reach) * interval_days[part.place.name]
        ]

    return policy


def _planned(fleet: Fleet) -> _Policy:
    def policy(day: int, parts: Sequence[_Fitted]) -> tuple[float, Sequence[str]]:
        seen = {part.place.name: _as_seen(fleet, part, day) for part in parts}
        _, stops = schedule(list(seen.values()), fleet.stop_cost)
        damaged = any(part.damaged for part in seen.values())
        review = _REVIEW_DAYS if damaged else _SOUND_REVIEW_DAYS
        if stops:
            wait = max(1, stops[0].day, *(seen[name].earliest_day for name in stops[0].jobs))
            if wait <= review:
                return day + wait, stops[0].jobs
        return day + review, ()

    return policy


def _as_seen(fleet: Fleet, part: _Fitted, day: int) -> Part:
    place = part.place
    age_h = (day - part.fitted_day) * fleet.hours_per_day
    damaged = day >= part.shows_day
    if damaged:
        median_h = (part.fails_day - day) * fleet.hours_per_day * part.bias
        spread = math.exp(_Z90 * fleet.forecast_error)
        outlook = Outlook(median_h / spread, median_h, median_h * spread)
    else:
        outlook = Outlook(*(place.life.remaining_h(age_h, share) for share in (0.1, 0.5, 0.9)))
    return Part(
        place.name,
        outlook,
        fleet.hours_per_day,
        age_h,
        damaged,
        deadline_day=int(part.shows_day) + fleet.warning_within_days - day if damaged else None,
        planned_cost=place.planned_cost,
        failure_cost=place.failure_cost,
        sudden_share=fleet.sudden_share,
        earliest_day=max(int(part.shows_day) + fleet.lead_time_days - day, 0) if damaged else 0,
    )
