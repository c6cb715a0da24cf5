"""Random programs leave the same trace on the drop-in as on SimPy."""

import functools
import math
import random
import re
from fractions import Fraction

import pytest
import simpy
import simpy.util

import sojourn_simpy

#: Where the clock starts, and the delays to choose from. Few delays make many ties.
CLOCKS = {
    "integers": (0, [0, 1, 1, 2, 3]),
    "floats": (0.1, [0.0, 0.1, 0.2, 0.3, 0.5]),
    "mixed": (-2, [0, 0.0, 1, 1.0, 0.5, 2]),
    "crossing 2**53": (2**53 - 4, [0, 1, 1, 2, 3]),
    "nanoseconds": (2**62, [0, 1, 1, 2, 3]),
    "fractions": (0, [0, 1, Fraction(1, 3), Fraction(2, 3)]),
}


#: What a library may override. Whatever it does override, the drop-in takes no short cut past.
HOOKS = ["step", "schedule", "request", "release", "_do_put", "_do_get"]
HOOKS += ["_trigger_put", "_trigger_get"]


class Failure(Exception):
    pass


def passing_on(method):
    @functools.wraps(method, updated=())
    def override(self, *arguments):
        return method(self, *arguments)

    return override


class Program:
    """Processes that draw their next step as they go, so one difference changes all the rest."""

    def __init__(self, engine, seed, clock):
        self.engine, self.random, self.trace = engine, random.Random(seed), []
        start, self.delays = CLOCKS[clock]
        self.hooks = self.random.sample(HOOKS, self.random.choice([0, 0, 1, 3, len(HOOKS)]))
        self.env = env = self.make(engine.Environment, start)
        kinds = [engine.Resource, engine.PriorityResource, engine.PreemptiveResource]
        self.resources = [self.make(kind, env, self.random.randint(1, 3)) for kind in kinds]
        kinds = [engine.Store, engine.PriorityStore, engine.FilterStore]
        self.stores = [self.make(kind, env, 2) for kind in kinds]
        self.tank = self.make(engine.Container, env, 5, 2)
        self.ranks = self.random.choice([[0, 1], [0, 1, 2], [0.5, 1, Fraction(1, 2), math.nan]])
        self.processes, self.events = [], []
        self.priorities = self.random.choice([[0, 1], [-3, 0, 1, 2], [0, 0.5, 0.25, 1, 10**6]])
        steps = [getattr(self, name) for name in dir(self) if name.startswith("do_")]
        self.steps = self.random.choices(steps, k=self.random.randint(2, 20))
        self.traced = self.random.random() < 0.3
        if self.traced:
            self.watch_the_calendar()

    def make(self, cls, *arguments):
        """Return a ``cls``, perhaps with some methods overridden or an attribute of its own."""
        hooks = {name: passing_on(getattr(cls, name)) for name in self.hooks if hasattr(cls, name)}
        made = (type(cls.__name__, (cls,), hooks) if hooks else cls)(*arguments)
        if self.random.random() < 0.2:
            made.label = "mine"
        return made

    def note(self, *facts):
        state = [(each.count, len(each.queue)) for each in self.resources]
        state += [(each.items, len(each.put_queue), len(each.get_queue)) for each in self.stores]
        line = repr((self.env.now, self.env.peek(), facts, state, self.tank.level))
        self.trace.append(re.sub(r" at 0x[0-9a-fA-F]+", "", line))

    def watch_the_calendar(self):
        step, schedule = self.env.step, self.env.schedule

        def traced_step():
            if self.env._queue:
                event = self.env._queue[0][3]
                names = [callback.__name__ for callback in event.callbacks]
                self.note(self.env._queue[0], len(self.env._queue), names)
            step()

        def traced_schedule(*arguments):
            self.note("schedule", arguments)
            schedule(*arguments)

        self.env.step = traced_step
        if self.random.random() < 0.5:
            self.env.schedule = traced_schedule

    def spawn(self):
        self.processes.append(self.env.process(self.body(len(self.processes))))
        return self.processes[-1]

    def body(self, number):
        for _ in range(self.random.randint(0, 8)):
            step = self.random.choice(self.steps)
            try:
                self.note(number, step.__name__, (yield from step()))
            except self.engine.Interrupt as interrupt:
                cause = interrupt.cause
                if hasattr(cause, "usage_since"):
                    cause = (self.processes.index(cause.by), cause.usage_since)
                self.note(number, "interrupted", cause)
            except Failure as failure:
                self.note(number, failure, failure.__cause__)
                if self.random.random() < 0.2:
                    raise
        return number

    def timeout(self):
        terms = self.random.choice(self.delays), self.random.randrange(100)
        if self.random.random() < 0.1:
            return self.engine.Timeout(self.env, *terms)
        return self.env.timeout(*terms)

    def something(self, depth=0):
        """Return a new event, an old one in any state, or a condition over such."""
        kind = self.random.randrange(9 if depth < 3 else 5)
        if kind == 0 and self.events:
            return self.random.choice(self.events[-6:])
        if kind == 1:
            return self.random.choice(self.processes)
        if kind < 5:
            event = self.env.event() if kind == 2 else self.timeout()
        elif kind < 7:
            left, right = self.something(depth + 1), self.something(depth + 1)
            event = left | right if kind == 5 else left & right
        else:
            parts = [self.something(depth + 1) for _ in range(self.random.randrange(4))]
            event = self.random.choice([self.env.any_of, self.env.all_of, self.most_of])(parts)
        self.events.append(event)
        return event

    def most_of(self, parts):
        return self.engine.events.Condition(self.env, lambda of, count: 2 * count > len(of), parts)

    def patiently(self, claim):
        if self.random.random() < 0.5:
            return (yield claim)
        return list((yield claim | self.timeout()).items())

    def do_sleep(self):
        return (yield self.timeout())

    def do_wait(self):
        return (yield from self.patiently(self.something()))

    def do_decide(self):
        pending = [e for e in self.events if type(e) is self.engine.Event and not e.triggered]
        if pending and self.random.random() < 0.7:
            self.random.choice(pending).succeed(len(self.trace))
        elif pending:
            self.random.choice(pending).fail(Failure(len(self.trace)))
        yield from self.maybe_sleep()

    def do_listen(self):
        event = self.something()
        if not event.processed:
            place = self.random.randint(0, len(event.callbacks))
            event.callbacks.insert(place, lambda event: self.note(event, event.ok, event.value))
        yield from self.maybe_sleep()

    def do_schedule(self):
        event = self.env.event()
        event._ok, event._value = True, "by hand"
        priority, delay = self.random.choice(self.priorities), self.random.choice(self.delays)
        self.env.schedule(event, priority, delay)
        return (yield event)

    def do_spawn(self):
        if len(self.processes) < 20:
            child = self.spawn()
            if self.random.random() < 0.5:
                return (yield child)

    def do_interrupt(self):
        victim = self.random.choice(self.processes)
        if victim.is_alive and victim is not self.env.active_process:
            self.note(victim.target)
            victim.interrupt(len(self.trace))
        yield from self.maybe_sleep()

    def do_subscribe(self):
        event = self.timeout()
        self.engine.util.subscribe_at(event)
        yield from self.maybe_sleep()

    def do_hold(self):
        resource = self.random.choice(self.resources)
        terms = (self.random.choice(self.ranks), self.random.random() < 0.7)
        with resource.request(*terms * (resource is not self.resources[0])) as request:
            self.note(request.triggered, (yield from self.patiently(request)))
            yield from self.maybe_sleep()
            if self.random.random() < 0.2:
                yield resource.release(request)
        return request.usage_since

    def do_store(self):
        store, number = self.random.choice(self.stores), self.random.randrange(6)
        if self.random.random() < 0.5:
            claim = store.put(number)
        elif store is self.stores[2]:
            claim = store.get(lambda item: item % 2 == number % 2)
        else:
            claim = store.get()
        return (yield from self.claim(claim))

    def do_tank(self):
        move = self.random.choice([self.tank.put, self.tank.get])
        return (yield from self.claim(move(self.random.choice([1, 2, 4, 0.1, Fraction(1, 3)]))))

    def claim(self, claim):
        if self.random.random() < 0.5:
            return (yield from self.patiently(claim))
        with claim:
            return (yield from self.patiently(claim))

    def maybe_sleep(self):
        if self.random.random() < 0.7:
            yield self.timeout()

    def run(self):
        for _ in range(self.random.randint(2, 8)):
            self.spawn()
        for _ in range(100):  # In stretches, going on after each failure.
            later = self.env.now + self.random.choice(self.delays) + 1
            until = self.random.choice([None, later, self.random.choice(self.processes)])
            try:
                self.note("returned", self.env.run(until))
                if until is None:
                    break
            except (Failure, RuntimeError, ValueError, self.engine.Interrupt) as error:
                self.note("raised", error)
        return list(self.trace)


class Crowd(Program):
    """Many processes that do nothing but compete for one resource, to make ties among users."""

    def run(self):
        self.resources[1:] = self.random.choices(self.resources[1:], [1, 3])
        self.steps = [self.do_hold]
        for _ in range(8):
            self.spawn()
        return super().run()


def test_the_traces_of_crowds_are_identical():
    for seed in range(15):
        expected = Crowd(simpy, seed, "integers").run()
        assert Crowd(sojourn_simpy, seed, "integers").run() == expected, seed


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_traces_are_identical(clock):
    lines = 0
    for seed in range(20):
        expected = Program(simpy, f"{clock} {seed}", clock).run()
        assert Program(sojourn_simpy, f"{clock} {seed}", clock).run() == expected, seed
        lines += len(expected)
    assert lines > 500


@pytest.mark.slow
@pytest.mark.parametrize("clock", CLOCKS)
def test_the_traces_of_many_more_are_identical(clock):
    for seed in range(300):
        assert Program(sojourn_simpy, seed, clock).run() == Program(simpy, seed, clock).run(), seed
