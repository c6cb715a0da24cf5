import pytest

import sojourn as sj

T = sj.Trajectory()


def test_adding_a_step_leaves_the_original_alone():
    short = T.timeout(1)
    long = short.timeout(2)
    assert (len(T), len(short), len(long), len(short + long), len(long * 3)) == (0, 1, 2, 3, 6)


def test_slices_are_trajectories(exits):
    path = T.timeout(1).timeout(2).timeout(4)
    assert exits((0, path[1:]), (0, path[-1]), (0, path[:1] + path[2:])) == [6, 4, 5]


def test_it_prints_its_steps_and_paths(env):
    desk = sj.Resource(env, 2, name="desk")
    path = (
        sj.Trajectory("customer")
        .seize(desk, 2, priority=1, reject=T.timeout(5).rollback("ask"))
        .tag("ask")
        .timeout_from_attribute("work")
        .release(desk)
    )
    assert str(path).splitlines() == [
        "Trajectory 'customer', 3 steps",
        "   0 seize(desk, amount=2, priority=1)  # ask",
        "       reject:",
        "        0 timeout(5)",
        "        1 rollback('ask')",
        "   1 timeout(attribute('work'))",
        "   2 release(desk)",
    ]


@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_interleave_prints_as_three_n_plus_two_n_minus_one_steps(env, n):
    line = T.interleave([sj.Resource(env) for _ in range(n)], 1)
    assert len(line) == len(str(line).splitlines()) - 1 == 3 * n + 2 * (n - 1)


def waits(entity):
    yield


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (lambda r: T.timeout(-1), ValueError, "0 or more"),
        (lambda r: T.timeout(float("nan")), ValueError, "0 or more"),
        (lambda r: T.timeout("1"), TypeError, "must be a number"),
        (lambda r: T.timeout(None), TypeError, "must be a number"),
        (lambda r: T.timeout(sj.Exponential), TypeError, "needs its parameters"),
        (lambda r: T.timeout(lambda a, b: 1), TypeError, "one argument"),
        (lambda r: T.seize("desk"), TypeError, "the resource itself"),
        (lambda r: T.seize(sj.Facility(r.env)), TypeError, "It takes use"),
        (lambda r: T.use(r, 1), TypeError, "It takes seize"),
        (lambda r: T.seize(r, 0), ValueError, "1 or more"),
        (lambda r: T.seize(r, 1.5), ValueError, "whole number"),
        (lambda r: T.seize(r, prioirty=1), ValueError, "Did you mean 'priority'"),
        (lambda r: T.seize(r, on_preempt="resum"), ValueError, "Did you mean 'resume'"),
        (lambda r: T.seize(r, reject=print), TypeError, "must be a Trajectory"),
        (lambda r: T.get(sj.Container(r.env)), TypeError, "amount"),
        (lambda r: T.get(sj.Store(r.env), 2), TypeError, "one item"),
        (lambda r: T.get(sj.Store(r.env), filter=lambda item: 1), TypeError, "entity and a"),
        (lambda r: T.call(waits), TypeError, r"\.process"),
        (lambda r: T.branch([0.5, 0.4], T, T), ValueError, "sum to 1"),
        (lambda r: T.branch([1], T, T), ValueError, "2 probabilities"),
        (lambda r: T.branch(lambda: 0, T, T, rejoin=[True]), ValueError, "each of 2"),
        (lambda r: T.select([]), ValueError, "at least one"),
        (lambda r: T.leave(1.5), ValueError, "from 0 to 1"),
        (lambda r: T.clone(1, T, T), ValueError, "2 paths"),
        (lambda r: T.batch(0), ValueError, "1 or more"),
        (lambda r: T.interleave([r, sj.Resource(r.env)], [1, 2, 3]), ValueError, "each of 2"),
        (lambda r: T.interleave([sj.Store(r.env)], 1), TypeError, "can be held"),
        (lambda r: T.tag("x"), ValueError, "a step before it"),
        (lambda r: T.send(None), TypeError, "signal"),
    ],
)
def test_a_mistake_is_reported_as_the_step_is_added(env, build, error, words):
    with pytest.raises(error, match=words):
        build(sj.Resource(env))


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (lambda r: T.timeout(1).rollback(2), ValueError, "only 1 steps before"),
        (lambda r: T.timeout(1).tag("again").rollback("agian"), LookupError, "mean 'again'"),
        (lambda r: T.timeout(1).release(r), ValueError, r"step 1, release.*never seizes"),
        (lambda r: T.wait(), ValueError, "no trap"),
        (lambda r: T.synchronize(), ValueError, "no clone"),
        (lambda r: T.separate(), ValueError, "no batch"),
        (lambda r: T.seize(sj.Resource(sj.Environment())), ValueError, "another environment"),
        (lambda r: T.select([r], "shortest"), LookupError, "shortest-queue"),
        (lambda r: T.step("nothing"), LookupError, "no step named"),
    ],
)
def test_a_mistake_in_the_whole_is_reported_when_it_meets_a_source(env, build, error, words):
    path = build(sj.Resource(env))
    with pytest.raises(error, match=words):
        sj.Source(env, path, every=1, name="walk-ins")
    assert sj.Source(env, T, at=[0], name="walk-ins").name == "walk-ins"


def test_a_negative_duration_names_the_entity_the_step_and_the_time(env):
    sj.Source(env, T.timeout(2).timeout(lambda entity: -entity.index), at=[0, 1], name="part")
    with pytest.raises(ValueError, match=r"'part-1'.* -1.*for step 1, timeout.*t=3.*truncate"):
        env.run()


def test_a_rollback_can_go_back_over_a_thousand_steps(exits):
    assert exits((0, (T.timeout(1) * 1002).rollback(1002, times=1))) == [2004]


def test_absolute_drops_the_sign(exits):
    assert exits((0, T.timeout(lambda: -3, absolute=True).timeout(-2, absolute=True))) == [5]


def test_an_error_in_a_function_keeps_its_type_and_says_where(env):
    sj.Source(env, T.timeout(2).call(lambda entity: entity["size"]), at=[1], name="part")
    with pytest.raises(KeyError, match="part-0 has no attribute 'size'") as caught:
        env.run()
    assert "entity 'part-0', at step 1, call(<lambda>), at t=3" in caught.value.__notes__[0]
    assert env.active_process is None


class Dawdle(sj.Step):
    def __init__(self, factor):
        self.factor = factor

    def run(self, entity):
        return entity.env.timeout(self.factor * (1 + entity.index))


def test_a_step_of_ones_own(exits):
    assert exits(*[(0, T.step(Dawdle(2)))] * 2) == [2, 4]


def test_a_plugin_adds_a_step_by_name():
    env = sj.Registry(extra={"step:dawdle": Dawdle}).environment()
    assert env.run(T.step("dawdle", factor=3).start(env)).outcome == "finished"
    assert env.now == 3


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda env: T.branch([0.5, 0.5], [T, T]), "not in a list"),
        (lambda env: T.branch({"a": 1}, {"b": T}), r"the paths are \['b'\]"),
        (lambda env: T.wait(5), "a time with timeout"),
        (lambda env: T.select(sj.Resource(env)), "a list of resources"),
        (lambda env: T.set_source("s", every=-1), "0 or more"),
        (lambda env: T.set_source("s", every=1, at=[1]), "not both"),
        (lambda env: sj.Source(env, T, every={0: 1, 5: 2}), "use a RateTable"),
        (lambda env: sj.Source(env, T, every=1, table={"a": "xyz"}), "a value for each row"),
        (lambda env: sj.Source(env, T, every=1, table={"a": 1}), "a value for each row"),
    ],
)
def test_an_argument_of_the_wrong_shape_is_refused(env, mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake(env)


def test_total_steps_counts_sub_paths_at_every_depth():
    inner = T.timeout(1).leave(0.5, out=T.timeout(2).timeout(3))
    path = T.branch([0.5, 0.5], inner, T.timeout(4)).timeout(5)
    assert (len(path), path.total_steps, T.total_steps) == (2, 7, 0)
