import pytest

import sojourn as sj


@pytest.fixture
def exits(env):
    """Run (arrival, trajectory) pairs, and return each entity's exit time or (outcome, time)."""

    def run(*jobs, until=None):
        results = [None] * len(jobs)

        def traveller(number, trajectory):
            entity = yield trajectory.start(env, number=number)
            finished = entity.outcome == "finished"
            results[number] = env.now if finished else (entity.outcome, env.now)

        for number, (arrival, trajectory) in enumerate(jobs):
            sj.Source(env, traveller, at=[arrival], args=(number, trajectory))
        env.run(until)
        return results

    return run


@pytest.fixture
def log():
    return []


@pytest.fixture
def note(env, log):
    """Make a step that logs the time and a word."""
    return lambda word: sj.Trajectory().call(lambda: log.append((env.now, word)))
