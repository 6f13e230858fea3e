from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.planning.grouping import Job, Shutdown, Stop, group_jobs


def job(name, due_day, cost_a_day, earliest_day=0):
    return Job(name, due_day, earliest_day, lambda day: cost_a_day * (due_day - day))


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(1, 40)), min_size=1, max_size=4),
    st.integers(0, 60),
)
def test_no_other_assignment_of_days_is_cheaper(drawn, shutdown_day):
    jobs = [job(str(n), *each) for n, each in enumerate(drawn)]
    days = {shutdown_day, *(each.due_day for each in jobs)}
    cheapest = min(
        300 * len(set(chosen) - {shutdown_day})
        + sum(each.extra_cost(day) for each, day in zip(jobs, chosen, strict=True))
        for chosen in product(*([day for day in days if day <= each.due_day] for each in jobs))
    )
    stops = group_jobs(jobs, 300, [Shutdown("summer", shutdown_day, shutdown_day)])
    assert sum(stop.saving for stop in stops) == pytest.approx(300 * len(jobs) - cheapest)
    assert sorted(name for stop in stops for name in stop.jobs) == [each.name for each in jobs]


def test_a_job_moves_to_the_last_day_of_a_shutdown():
    stops = group_jobs([job("screw", 30, 10)], 500, [Shutdown("summer", 10, 20)])
    assert stops == [Stop(20, ("screw",), 400, "summer")]


def test_no_job_moves_before_its_spare_arrives_or_into_a_past_shutdown():
    jobs = [job("screw", 5, 1), job("guide", 30, 1, earliest_day=20)]
    assert [stop.day for stop in group_jobs(jobs, 500, [Shutdown("past", -9, -1)])] == [5, 30]


def test_nothing_moves_without_a_gain():
    stops = group_jobs([job("a", 5, 0), job("b", 30, 0)], 0, [Shutdown("soon", 1, 2)])
    assert [stop.day for stop in stops] == [5, 30]
