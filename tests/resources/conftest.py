import pytest

import sojourn as sj


@pytest.fixture
def at(env):
    """``at(t, f, *args)`` calls ``f(*args)`` at time t, in a process of its own."""

    def schedule(time, function, *arguments):
        def body():
            yield env.timeout(time - env.now)
            function(*arguments)

        env.process(body())

    return schedule


@pytest.fixture
def outcome(env):
    """``outcome(event)`` is a list that gets the event's time, and its value or its error."""

    def watch(event):
        seen = []

        def body():
            try:
                value = yield event
            except sj.RequestFailed as error:
                value = type(error)
            seen.extend([env.now, value])

        env.process(body())
        return seen

    return watch


@pytest.fixture
def run_visits(env):
    """Run (arrival, work, options...) jobs, a process each, and return how each one ended.

    That is a time, or (name of the exception, time). At a ``Resource``, a victim of
    preemption quits, or as ``then`` says it ``"resume"``s or ``"restart"``s.
    """

    def lease(resource, work, options, then):
        turn, left = resource.request(**options), work
        while True:
            try:
                with turn:
                    yield turn
                    yield env.timeout(left)
                return
            except sj.Interrupt as interrupt:
                if then is None:
                    raise
                if then == "resume":
                    left -= env.now - interrupt.cause.usage_since
                turn = resource.requeue(turn)

    def run(resource, jobs, then=None):
        exits = [None] * len(jobs)

        def visitor(index, arrival, work, options=()):
            yield env.timeout(arrival)
            try:
                if isinstance(resource, sj.Facility):
                    yield resource.use(work, **dict(options))
                else:
                    yield from lease(resource, work, dict(options), then)
                exits[index] = env.now
            except (sj.RequestFailed, sj.Interrupt) as error:
                exits[index] = (type(error).__name__, env.now)

        for index, job in enumerate(jobs):
            env.process(visitor(index, *job))
        env.run()
        return exits

    return run
