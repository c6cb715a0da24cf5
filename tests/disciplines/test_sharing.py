"""Processor sharing, round robin and least attained service."""

import pickle
import random
from datetime import timedelta
from math import inf, nan

import pytest

import sojourn as sj

each_discipline = pytest.mark.parametrize(
    "discipline", ["ps", "las", sj.RoundRobin(quantum=0.5)], ids=["ps", "las", "rr"]
)


def test_weights_divide_a_server(run_jobs):
    assert run_jobs("ps", [(0, 3, {"weight": 3}), (0, 3)]) == pytest.approx([4, 6])


def test_a_heavy_job_gets_no_more_than_one_server(run_jobs):
    assert run_jobs("ps", [(0, 4, {"weight": 100}), (0, 3), (0, 3)], 2) == pytest.approx([4, 5, 5])


def test_weights_of_very_different_sizes_lose_no_digits(run_jobs):
    light = (0, 1000, {"weight": 1e-18})
    exits = run_jobs("ps", [light, light, (500, 0.3), (500, 0.1)])
    assert exits == pytest.approx([2000.4, 2000.4, 500.4, 500.2], rel=1e-12)


def test_jobs_over_the_limit_wait_in_order(run_jobs):
    jobs = [(0, 1), (0, 2), (0, 2), (0, 1)]
    assert run_jobs(sj.ProcessorSharing(limit=2), jobs) == [2, 4, 6, 6]


def test_ten_turns_of_a_tenth_finish_a_job_of_one(run_jobs):
    assert run_jobs(sj.RoundRobin(quantum=0.1), [(0, 1), (0, 5)]) == pytest.approx([1.9, 6])


def test_turns_that_end_together_go_round_fairly(run_jobs):
    assert run_jobs(sj.RoundRobin(quantum=1), [(0, 4)] * 3, 2) == [5, 6, 6]


def test_a_job_alone_is_not_paused_between_turns(env):
    cpu = sj.Facility(env, discipline=sj.RoundRobin(quantum=1))
    job = cpu.use(5)
    env.run()
    assert (env.now, job.started) == (5, 0)


def test_a_quantum_can_be_a_timedelta():
    env = sj.Environment(unit="minutes")
    cpu = sj.Facility(env, discipline=sj.RoundRobin(quantum=timedelta(seconds=30)))
    cpu.use(2)
    env.run(until=cpu.use(0.5))
    assert env.now == 1


@each_discipline
def test_endless_capacity_runs_every_job_at_full_speed(run_jobs, discipline):
    jobs = [(0, 3), (1, 1, {"weight": 5}), (1, 0)]
    assert run_jobs(discipline, jobs, inf) == pytest.approx([3, 2, 1])


@each_discipline
def test_closing_stops_all_work(run_jobs, discipline):
    hours = sj.Schedule({0: 2, 1: 0, 10: 2})
    assert run_jobs(discipline, [(0, 2), (5, 3)], hours) == [11, 13]


@each_discipline
def test_a_job_that_ends_at_closing_time_is_not_kept_for_a_residue(run_jobs, discipline):
    assert 0.1 + 0.2 > 0.3
    assert run_jobs(discipline, [(0.1, 0.2)], sj.Schedule({0: 1, 0.3: 0, 9: 1})) == [0.3]


@each_discipline
def test_patience_runs_out_at_a_closed_facility(env, discipline):
    job = sj.Facility(env, 0, discipline=discipline).use(1, patience=2)
    env.run()
    assert (job.state, job.remaining, env.now) == ("reneged", 1, 2)


@each_discipline
def test_an_endless_job_takes_its_share(env, discipline):
    cpu = sj.Facility(env, discipline=discipline)
    endless = cpu.use(inf)
    env.run(until=cpu.use(2))
    assert (env.now, endless.remaining) == (4, inf)


@each_discipline
@pytest.mark.parametrize("start", [-1000, 0, 1.7e9])
def test_work_of_any_size_finishes_and_time_goes_forward(discipline, start):
    env, draw = sj.Environment(start), random.Random(1)
    cpu, jobs = sj.Facility(env, 2, discipline=discipline), []

    def source():
        for _ in range(200):
            yield env.timeout(draw.choice([0, 1e-13, 0.1, 1 / 3]))
            work = draw.choice([0, 5e-324, 1e-17, 1e-9, 0.1, 1 / 3, 2])
            jobs.append(cpu.use(work, weight=draw.choice([1, 0.1, 7])))

    env.process(source())
    while env.peek() < inf:
        assert env.peek() >= env.now
        env.step()
    assert {(job.state, job.remaining) for job in jobs} == {("done", 0)}


@each_discipline
def test_statistics_count_servers_and_not_sharers(env, discipline):
    cpu = sj.Facility(env, 2, discipline=discipline)
    for _ in range(4):
        cpu.use(2)
    env.run(until=8)
    assert cpu.stats.utilization.mean == pytest.approx(0.5)


def test_round_robin_by_name_asks_for_a_quantum(env):
    with pytest.raises(TypeError, match=r"RoundRobin\(quantum="):
        sj.Facility(env, discipline="rr")


@pytest.mark.parametrize("quantum", [0, -1, inf, nan, "1", timedelta(0)])
def test_a_quantum_is_a_positive_length(quantum):
    with pytest.raises((TypeError, ValueError), match="quantum must be"):
        sj.RoundRobin(quantum=quantum)


@pytest.mark.parametrize("limit", [0, -1, 2.5, nan, "2"])
def test_a_limit_is_a_whole_number(limit):
    with pytest.raises((TypeError, ValueError), match="limit must be"):
        sj.ProcessorSharing(limit=limit)


def test_every_discipline_can_be_sent_to_a_worker(env):
    for name in sj.Registry(only=["sojourn_disciplines"]).names("discipline"):
        options = {"rr": {"quantum": 2}, "ps": {"limit": 3}}.get(name, {})
        discipline = env.create("discipline", name, **options)
        assert repr(pickle.loads(pickle.dumps(discipline))) == repr(discipline)
