"""Exit times worked out by brute force, or expected by other simulators."""

import pytest

import sojourn as sj

JOBS = [
    (0, 7, {"priority": 2}),
    (1, 4, {"priority": 1}),
    (2.5, 1.25, {"priority": 1}),
    (3.25, 2, {"priority": 0}),
]
TABLE = [
    ("fcfs", [7, 11, 12.25, 14.25], [7, 5, 6.25, 8.25]),
    ("lifo", [7, 14.25, 10.25, 9], [7, 5, 8.25, 7]),
    ("lcfs", [14.25, 8.25, 5.75, 5.25], [9.75, 5.5, 3.75, 5.25]),
    ("priority", [7, 13, 14.25, 9], [7, 5, 8.25, 7]),
    ("preemptive", [14.25, 7, 8.25, 5.25], [9.75, 5, 5.5, 5.25]),
    ("sjf", [7, 14.25, 8.25, 10.25], [7, 5, 6.25, 8.25]),
    ("srpt", [14.25, 8.25, 3.75, 5.75], [9.5, 5, 3.75, 5.75]),
    ("ps", [14.25, 12.25, 7.25, 10.25], [8.625, 6.625, 4.75, 6.625]),
    (sj.RoundRobin(quantum=2), [14.25, 11.25, 7.25, 9.25], [9, 6, 4.25, 6.25]),
]


@pytest.mark.parametrize(("discipline", "one", "two"), TABLE, ids=[str(row[0]) for row in TABLE])
def test_four_jobs_on_one_and_two_servers(run_jobs, discipline, one, two):
    assert run_jobs(discipline, JOBS, 1) == one
    assert run_jobs(discipline, JOBS, 2) == two
