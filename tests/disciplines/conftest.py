import pytest

import sojourn as sj


@pytest.fixture
def run_jobs():
    """Return the exit times of jobs given as (arrival, work) or (arrival, work, options)."""

    def run(discipline, jobs, servers=1, **options):
        env = sj.Environment(seed=1)
        facility = sj.Facility(env, servers, discipline=discipline, **options)
        exits = [None] * len(jobs)

        def visit(index, arrival, work, terms=None):
            yield env.timeout(arrival)
            yield facility.use(work, **terms or {})
            exits[index] = env.now

        for index, job in enumerate(jobs):
            env.process(visit(index, *job))
        env.run()
        return exits

    return run
