import pytest

import sojourn as sj


@pytest.fixture
def play(env):
    """Make each (time, function, *arguments) call at its time, once the environment runs."""

    def play(*steps):
        for time, function, *arguments in steps:
            sj.Call(env, function, *arguments).schedule(time)

    return play


@pytest.fixture
def visit():
    """Start a process that comes to a resource at a time, and holds it for a while."""

    def visit(resource, arrival, work, name=None, **options):
        env = resource.env

        def customer():
            yield env.timeout(arrival)
            try:
                with resource.request(**options) as turn:
                    yield turn
                    yield env.timeout(work)
            except (sj.RequestFailed, sj.Interrupt):
                pass

        return env.process(customer(), name=name)

    return visit
