"""Resources in an environment that is not the drop-in's. SimPy's own stands for any such copy."""

import copy
from types import SimpleNamespace
from unittest import mock

import pytest
import simpy as other

import sojourn as sj
import sojourn_simpy


def test_a_resource_serves_and_preempts_another_librarys_processes(simpy):
    env, log = other.Environment(), []
    desk = simpy.PreemptiveResource(env, 1)

    def job(name, start, priority, patience):
        yield env.timeout(start)
        with desk.request(priority) as turn:
            either = turn | env.timeout(patience) if start % 2 else env.timeout(patience) | turn
            if turn not in (yield either):
                log.append((name, "left", env.now))
                return
            try:
                yield env.timeout(5)
                log.append((name, "done", env.now))
            except other.Interrupt as interrupt:
                log.append((name, "evicted", env.now, interrupt.cause.usage_since))

    for row in [("a", 0, 5, 9), ("b", 1, 6, 1), ("c", 3, 0, 9), ("d", 4, 7, 9)]:
        env.process(job(*row))
    env.run()
    assert log == [("b", "left", 2), ("a", "evicted", 3, 0), ("c", "done", 8), ("d", "done", 13)]


def test_a_subclass_reaches_the_other_environment_through_its_own(simpy):
    class Yard(simpy.FilterStore):
        def deliver(self, item):
            yield self._env.timeout(2)
            yield self.put(item)

    env = other.Environment()
    yard, tank = Yard(env), simpy.Container(env, init=4)
    env.process(yard.deliver("blade"))
    get = yard.get(lambda item: item == "blade")
    both = get & tank.get(3)
    env.run()
    assert (both.value[get], env.now, tank.level, yard._env == env) == ("blade", 2, 1, True)


def test_a_copy_has_a_copy_of_the_other_environment(simpy):
    env = SimpleNamespace(now=2)
    twin = copy.deepcopy(simpy.Store(env))
    env.now = 3
    assert twin._env.now == 2


@pytest.mark.parametrize("specified", [False, True])
def test_a_mock_is_told_of_each_grant(simpy, specified):
    env = mock.MagicMock(spec=simpy.Environment if specified else None, now=7)
    desk = simpy.Resource(env, 1)
    first, second = desk.request(), desk.request()
    assert (first.usage_since, second.triggered, desk.count) == (7, False, 1)
    env.schedule.assert_called_once_with(first)


def test_what_cannot_work_there_says_why():
    env = other.Environment()
    with pytest.raises(TypeError, match="not its Environment"):
        sojourn_simpy.Process(env, (each for each in ()))
    with pytest.raises(TypeError, match="another library's event"):
        sojourn_simpy.AllOf(env, [env.timeout(1)])
    with pytest.raises(TypeError, match="needs an Environment of sojourn_simpy"):
        sojourn_simpy.Resource(sj.Environment())
