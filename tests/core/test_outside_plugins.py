"""One part of each kind, in plain Python and found by entry point."""

import pytest

import sojourn as sj

PLUGIN = """
    class Logged(sj.BaseEnvironment):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.times = set()

        def step(self):
            super().step()
            self.times.add(self.now)

    class Gate(sj.BaseResource):
        tickets = 0

        def enter(self, amount=1, **options):
            return self.submit(sj.Request(self, amount, **options))

        def issue(self, tickets):
            self.tickets += tickets
            self.settle()

        def can_serve(self, request):
            return request.amount <= self.tickets

        def serve(self, request):
            self.tickets -= request.amount
            return self.env.now

    class LargestFirst(sj.RankedDiscipline):
        def rank(self, request):
            return -request.data

    class Die(sj.Distribution):
        def sample(self, stream):
            return 1 + int(6 * stream.random())

    class Tape(sj.Monitor):
        def __init__(self, env, **options):
            super().__init__(env, **options)
            self.values = []

        def record(self, value):
            self.values.append(value)

        def reset(self):
            self.values.clear()

    @sj.hookimpl
    def sojourn_environments():
        return {"logged": Logged}

    @sj.hookimpl
    def sojourn_resources():
        return {"gate": Gate}

    @sj.hookimpl
    def sojourn_disciplines():
        return {"largest-first": LargestFirst}

    @sj.hookimpl
    def sojourn_distributions():
        return {"die": Die}

    @sj.hookimpl
    def sojourn_monitors():
        return {"sample": Tape}
"""


@pytest.fixture
def registry(install):
    install("outside", PLUGIN)
    return sj.Registry(prefer="outside")


def test_an_outside_environment_runs_built_in_resources(registry):
    env = registry.environment("logged")
    desk = sj.Facility(env)
    env.run(desk.use(2) & desk.use(3))
    assert env.times - {0} == {2, 5}


def test_an_outside_resource_gets_queues_patience_and_statistics(registry):
    env = registry.environment()
    gate = env.create("resource", "gate", discipline="priority")
    late, hasty, early = gate.enter(priority=2), gate.enter(patience=1), gate.enter(priority=1)
    for time in (2, 6):
        sj.Call(env, gate.issue, 1).schedule(time)
    env.run()
    assert (early.value, late.value, hasty.state) == (2, 6, "reneged")
    assert gate.stats.queue_length.mean == pytest.approx((1 + 2 + 6) / 6)


def test_an_outside_discipline_orders_a_built_in_resource(registry):
    env = registry.environment()
    desk = sj.Facility(env, discipline="largest-first")
    jobs = [desk.use(work, data=work) for work in (1, 2, 4, 3)]
    env.run()
    assert [job.started for job in jobs] == [0, 8, 1, 5]


def test_an_outside_distribution_draws_from_the_environments_streams(registry):
    env = registry.environment(uniform=iter([0.01, 0.99, 0.5]).__next__)
    die = env.create("distribution", "die")
    assert env.sample(die) == 1
    env.run(env.timeout(die))
    env.run(sj.Facility(env).use(die))
    assert env.now == 6 + 4


def test_an_outside_monitor_takes_the_place_of_the_built_in_one(registry):
    env = registry.environment()
    desk = sj.Facility(env)
    env.run(desk.use(2) & desk.use(3))
    assert (desk.stats.wait.values, desk.stats.sojourn.values) == ([0, 2], [2, 5])
    env.reset_statistics()
    assert desk.stats.wait.values == []


def test_the_five_work_with_no_built_in_plugin(registry):
    env = sj.Registry(only="outside").environment("logged", uniform=lambda: 0.5)
    gate = env.create("resource", "gate", discipline="largest-first")
    small, large = gate.enter(data=1), gate.enter(data=2)

    def keeper():
        for _ in range(2):
            yield env.timeout(env.create("distribution", "die"))
            gate.issue(1)

    env.process(keeper())
    env.run()
    assert (large.value, small.value, gate.stats.wait.values) == (4, 8, [4, 8])
