"""A resource written in Python on the kernel alone, with the built-in resources blocked."""

import pytest

from sojourn import Registry
from sojourn.kernel import AbstractResource, Observer, Rejected, Reneged, Request


class Lock(AbstractResource):
    """One holder at a time, and two places to wait."""

    def __init__(self, env):
        super().__init__(env)
        self.holder, self.waiting = None, []

    def acquire(self, **terms):
        request = Request(self, **terms)
        self.waiting.append(request)
        self.accept(request)
        if len(self.waiting) > 2:
            self.refuse(self.waiting.pop(), Rejected("there is no room"))
        self.pass_on()
        return request

    def pass_on(self):
        if self.holder is None and self.waiting:
            self.holder = self.waiting.pop(0)
            self.grant(self.holder, "key", hold=True)

    def leave(self, request):
        if request is self.holder:
            self.holder = None
            self.complete(request)
            self.pass_on()
        else:
            self.withdraw(request)

    def withdraw(self, request):
        self.forget(request)
        super().withdraw(request)

    def renege(self, request, reason):
        self.forget(request)
        super().renege(request, reason)

    def forget(self, request):
        if request in self.waiting:
            self.waiting.remove(request)


@pytest.fixture
def env():
    registry = Registry(only=["environments"])
    assert registry.names("resource") == registry.names("discipline") == []
    return registry.environment(seed=1)


def visit(env, lock, visitors):
    """Have one arrive at each whole time, to hold the lock for 5; return how and when each left."""
    exits = [None] * len(visitors)

    def visitor(index, terms):
        yield env.timeout(index)
        try:
            with lock.acquire(**terms) as turn:
                outcome = yield turn
                yield env.timeout(5)
        except (Rejected, Reneged, OSError) as error:
            outcome = type(error)
        exits[index] = (outcome, env.now, turn.state)

    for index, terms in enumerate(visitors):
        env.process(visitor(index, terms))
    env.run()
    return exits


def test_it_grants_requests_in_turn_and_refuses_one_too_many(env):
    assert visit(env, Lock(env), [{}] * 4) == [
        ("key", 5, "done"),
        ("key", 10, "done"),
        ("key", 15, "done"),
        (Rejected, 3, "rejected"),
    ]


def test_the_kernel_times_its_patience_and_watches_its_unless(env):
    visitors = [{"patience": 1}, {"patience": 1.5}, {"unless": env.timeout(4)}, {"patience": 9}]
    assert visit(env, Lock(env), visitors) == [
        ("key", 5, "done"),
        (Reneged, 2.5, "reneged"),
        (Reneged, 4, "reneged"),
        ("key", 10, "done"),
    ]


def test_it_can_fail_a_request_with_any_error(env):
    lock = Lock(env)
    env.call_at(2, lambda: lock.refuse(lock.waiting.pop(), OSError("jammed")))
    assert visit(env, lock, [{}, {}]) == [("key", 5, "done"), (OSError, 2, "failed")]


def test_an_error_that_nobody_catches_ends_the_run(env):
    lock = Lock(env)
    lock.acquire()
    lock.refuse(lock.acquire(), OSError("jammed"))
    with pytest.raises(OSError, match="jammed"):
        env.run()


def test_a_request_that_loses_a_race_is_withdrawn(env):
    lock = Lock(env)
    lock.acquire()

    def hasty():
        request = lock.acquire()
        yield request | env.timeout(1)
        return request.state

    assert env.run(env.process(hasty())) == "withdrawn"
    assert lock.waiting == []


def test_a_grant_that_holds_nothing_is_done_at_once(env):
    counter = AbstractResource(env)
    request = counter.accept(Request(counter))
    counter.grant(request, 7)
    assert (env.run(request), request.state) == (7, "done")


def test_observers_hear_of_its_requests(env):
    heard = []

    class Witness(Observer):
        def request_made(self, request):
            heard.append((env.now, request.state))

        request_started = request_ended = request_made

    env.observe(Witness())
    visit(env, Lock(env), [{}, {"patience": 1}])
    assert heard == [(0, "waiting"), (0, "serving"), (1, "waiting"), (2, "reneged"), (5, "done")]


def test_a_request_is_decided_once_and_by_its_own_resource(env):
    lock = Lock(env)
    held, waiting = lock.acquire(), lock.acquire()
    with pytest.raises(ValueError, match="must be waiting"):
        lock.grant(held)
    with pytest.raises(ValueError, match="must be serving"):
        lock.complete(waiting)
    with pytest.raises(ValueError, match="is not a request to"):
        Lock(env).grant(waiting)
    with pytest.raises(TypeError, match="needs an exception"):
        lock.refuse(waiting, "no")
