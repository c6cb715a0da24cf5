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


@pytest.mark.parametrize(
    ("discipline", "jobs", "exits"),
    [
        ("lcfs", [(0, 10), (4, 10), (6, 10)], [30, 24, 16]),
        ("ps", [(0, 10), (5, 1)], [11, 7]),
        ("ps", [(0, 4), (1, 2), (2, 1)], [7, 6, 5]),
        # The second draws level at 4, and the third with both at 7.5; then all three share.
        ("las", [(0, 5), (2, 3), (5, 4)], [12, 9, 11]),
    ],
)
def test_one_server(run_jobs, discipline, jobs, exits):
    assert run_jobs(discipline, jobs) == exits


def test_a_victim_does_not_resume_ahead_of_a_better_job(run_jobs):
    jobs = [(0, 5, {"priority": 2}), (1, 3, {"priority": 1}), (2, 2), (3, 2)]
    assert run_jobs("preemptive", jobs) == [12, 8, 4, 6]


def test_lcfs_does_not_displace_a_job_that_is_just_done(run_jobs):
    assert run_jobs("lcfs", [(0, 10), (10, 5)]) == [10, 15]


def test_lcfs_ends_each_job_once_and_keeps_the_clock_going_forward(env):
    cpu = sj.Facility(env, discipline="lcfs")
    log = []

    def job(name, arrival, work):
        yield env.timeout(arrival)
        if work:
            yield cpu.use(work)
        log.append((env.now, name))

    for terms in [("first", 0, 10), ("second", 4, 2), ("timer", 11, 0)]:
        env.process(job(*terms))
    env.run()
    assert log == [(6, "second"), (11, "timer"), (12, "first")]
