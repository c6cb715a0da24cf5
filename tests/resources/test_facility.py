import math
from datetime import timedelta

import pytest

import sojourn as sj


@pytest.mark.parametrize(
    ("policy", "end"), [("resume", 6), ("restart", 9), ("drop", ("Dropped", 3))]
)
def test_the_model_chooses_what_a_victim_does(env, policy, end, run_visits):
    jobs = [(0, 5, {"priority": 1, "on_preempt": policy}), (3, 1)]
    assert run_visits(sj.Facility(env, discipline="preemptive"), jobs) == [end, 4]


def test_a_victim_can_draw_its_work_again(env, run_visits):
    draws = iter([5, 2])

    class Listed(sj.Distribution):
        def sample(self, stream):
            return next(draws)

    cpu = sj.Facility(env, discipline="preemptive", on_preempt="redraw")
    assert run_visits(cpu, [(0, Listed(), {"priority": 1}), (3, 1)]) == [6, 4]


def test_work_is_drawn_from_a_stream_named_after_the_facility(env):
    service = sj.Exponential(mean=1)
    expected = sj.Environment(seed=1).sample(service, stream="cpu")
    assert sj.Facility(env, name="cpu").use(service).work == expected


def test_work_and_patience_can_be_timedeltas():
    env = sj.Environment(unit="minutes")
    cpu = sj.Facility(env)
    first, second = cpu.use(timedelta(hours=1)), cpu.use(1, patience=timedelta(seconds=90))
    env.run()
    assert (env.now, first.state, second.state) == (60, "done", "reneged")
    assert cpu.stats.time_to_renege.mean == 1.5


@pytest.mark.parametrize("discipline", ["fcfs", "ps"])
def test_a_job_shows_its_progress(env, discipline):
    job = sj.Facility(env, discipline=discipline).use(5)
    env.run(until=2)
    assert (job.work, job.attained, job.remaining, job.state) == (5, 2, 3, "serving")
    env.run()
    assert (job.attained, job.remaining, job.state) == (5, 0, "done")


@pytest.mark.parametrize(("discipline", "end"), [("fcfs", 6), ("ps", 5)])
def test_abort_takes_a_job_out_of_service_and_cancel_does_not(env, discipline, end, at, outcome):
    cpu = sj.Facility(env, discipline=discipline)
    job = cpu.use(9)
    first, second = outcome(job), outcome(cpu.use(4))
    at(1, job.cancel)
    at(2, job.abort)
    env.run()
    assert (first, second) == ([2, sj.Dropped], [end, None])


def test_abort_tells_whoever_waits_for_a_queued_job(env, at, outcome):
    job = sj.Facility(env, 0).use(1)
    seen = outcome(job)
    at(2, job.abort)
    env.run()
    assert seen == [2, sj.Dropped]


@pytest.mark.parametrize(("within_with", "state"), [(False, "done"), (True, "dropped")])
def test_a_job_in_service_outlives_a_lost_race_but_not_its_with_block(env, within_with, state):
    job = sj.Facility(env).use(5)

    def caller():
        if within_with:
            with job:
                yield job | env.timeout(1)
        else:
            yield job | env.timeout(1)

    env.process(caller())
    env.run()
    assert job.state == state


def test_patience_does_not_come_back_after_a_preemption(env, run_visits):
    jobs = [(0, 5, {"priority": 1, "patience": 2}), (1, 10)]
    assert run_visits(sj.Facility(env, discipline="preemptive"), jobs) == [15, 11]


def test_completions_come_before_timeouts(env, run_visits):
    assert run_visits(sj.Facility(env, queue_size=0), [(0, 5), (5, 0), (6, 1)]) == [5, 5, 7]


def test_endless_work_holds_a_server_and_not_the_run(env):
    cpu = sj.Facility(env)
    job = cpu.use(math.inf)
    env.run()
    assert (env.now, cpu.users) == (0, [job])


@pytest.mark.parametrize("work", [-1, math.nan, "1", None])
def test_bad_work_is_refused(env, work):
    cpu = sj.Facility(env)
    with pytest.raises((TypeError, ValueError)):
        cpu.use(work)
    assert cpu.users == cpu.queue == []


def test_a_policy_must_be_known_and_suit_the_discipline(env):
    with pytest.raises(ValueError, match="'resume', 'restart'"):
        sj.Facility(env, on_preempt="again")
    with pytest.raises(ValueError, match="always resume"):
        sj.Facility(env, discipline="ps", on_preempt="drop", name="cpu")
    with pytest.raises(ValueError, match="always resume"):
        sj.Facility(env, discipline="ps", name="cpu").use(1, on_preempt="drop")
