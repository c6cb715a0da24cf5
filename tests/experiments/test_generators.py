"""Models that draw from the generators of random and NumPy, and not from the environment."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from tests.experiments.models import run

import sojourn as sj
from sojourn_experiments.workers import generators

MAIN = """
import functools, random, time
from random import gauss
import numpy as np
import sojourn as sj
import parts
from parts import RNG

class Expo:
    def __init__(self, seed): self.rng = np.random.default_rng(seed)
    def draw(self): return self.rng.exponential()

class Shop:
    dice = random.Random(1)

LAWS, OLD, SEEDS = {"a": Expo(1), "b": Expo(1)}, np.random.RandomState(1), np.random.SeedSequence(1)
UNSEEDED, DRAW = np.random.default_rng(), functools.partial(random.Random(1).uniform, 0, 1)
PATH = sj.Trajectory().timeout(lambda rng=random.Random(1): rng.random())

def model(env, given, law, closure, default=random.Random(1)):
    import late
    sj.Source(env, PATH, at=[0], name="source")
    first = random.random()
    time.sleep(0.001)  # Another thread would draw now.
    return {
        "random": first, "later": random.random(), "imported": gauss(0, 1),
        "numpy": np.random.normal(), "a": LAWS["a"].draw(), "b": LAWS["b"].draw(),
        "class": Shop.dice.random(), "old": OLD.normal(), "unseeded": UNSEEDED.random(),
        "spawned": np.random.default_rng(SEEDS.spawn(1)[0]).random(), "partial": DRAW(),
        "module": parts.RNG.random(), "alias": RNG.random(), "late": late.RNGS[0].random(),
        "given": given.random(), "law": law(), "closure": closure(), "default": default.random(),
        "path": lambda: env.now,
    }

def study(seed=1):
    hidden = random.Random(1)
    params = {"given": np.random.default_rng(1), "law": np.random.random}
    return sj.Experiment(model, seed=seed, params=params | {"closure": lambda: hidden.random()})
"""
SOURCES = {
    "main": MAIN,
    "parts": "import numpy as np\nRNG = np.random.default_rng(1)",
    "late": "import random\nRNGS = (random.Random(1), *[[]] * 999)",
}


def draws(results):
    names = [name for name in results.measures if "." not in name]
    return [value for name in names for value in results.per_run(name).values]


def test_each_generator_of_each_replication_has_numbers_of_its_own(write):
    main = write(**SOURCES)
    first, again, other = (draws(main.study(seed).run(12, workers=1)) for seed in (1, 1, 2))
    assert first == again
    assert len({*first, *other}) == 2 * 12 * 19
    assert main.study().replay(3).now == main.study().run(4, workers=1).per_run("path").values[3]


def test_the_callers_generators_are_left_as_they_were(write):
    def states():
        own = main.LAWS["a"].rng, main.Shop.dice, main.OLD, main.SEEDS, main.RNG
        return repr((random.getstate(), np.random.get_state())), pickle.dumps(own)

    main = write(**SOURCES)
    np.random.normal(), random.gauss(0, 1)  # Each now holds the second of a pair.
    before = states()
    main.study().run(3, workers=1)
    main.study().replay()
    assert states() == before


def test_threads_give_the_same_digits(write):
    study = write(**SOURCES).study()
    with ThreadPoolExecutor(4) as pool:
        assert draws(study.run(8, executor=pool)) == draws(study.run(8, workers=1))


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_digits(write, cluster, tmp_path):
    from distributed import Client

    imported = write(**SOURCES).study()
    exec(MAIN, script := {"__name__": "__main__"})  # This travels by value, as a notebook does.
    expected = draws(imported.run(6, workers=1))
    assert draws(script["study"]().run(6, workers=2)) == expected
    with Client(cluster) as client:
        client.run(exec, f"import sys; sys.path.insert(0, {str(tmp_path)!r})", {})
        for study in (imported, script["study"]()):
            assert draws(study.run(6, executor=client)) == expected


def test_the_generators_are_wanted_only_while_another_thread_waits():
    def borrow():
        with generators.borrowed():
            pass

    with ThreadPoolExecutor(1) as pool:
        with generators.borrowed(), generators.borrowed():
            assert not generators.are_wanted()
            other = pool.submit(borrow)
            while not generators.are_wanted():
                assert not other.done()
        other.result()
    assert not generators.are_wanted()


def test_scenarios_share_their_random_numbers():
    def model(env, shift, rng):
        return {"x": shift + rng.random() + random.random()}

    results = run(model, scenarios={"shift": [0, 2]}, params={"rng": np.random.default_rng()})
    assert results.compare("x", {"shift": 2}, {"shift": 0}).values == pytest.approx([2, 2, 2])


def makes_its_own(env, extra=0):
    def more():
        return random.Random()

    for _ in range(extra):
        more()
    made = [random.Random(), random.Random(), np.random.default_rng(), np.random.RandomState()]
    random.seed(), np.random.seed()
    draws = [each.random() for each in (*made, random, np.random)]
    late = {"late": lambda: np.random.default_rng(None).random(), "env": env.sample(UNIFORM)}
    return dict(zip("abcdef", draws, strict=True)) | late


UNIFORM = sj.Uniform(low=0, high=1)


def test_a_generator_that_is_made_with_no_seed_gets_one_from_the_study(tmp_path):
    def study(seed):
        return sj.Experiment(
            makes_its_own,
            seed=seed,
            scenarios={"extra": [0, 3]},
            environment=lambda **options: sj.Environment(uniform=random.Random(), **options),
        )

    def values(results, extra=0):
        return [x for name in results.measures for x in results.per_run(name, extra=extra).values]

    usual = random.Random.seed, random.seed, np.random.bit_generator.randbits
    study(1).run(2, workers=1, store=tmp_path / "a.db")
    first, other = study(1).run(4, workers=1, store=tmp_path / "a.db"), study(2).run(4, workers=1)
    assert values(first) == values(first, extra=3) == values(study(1).run(4, workers=1))
    assert len({*values(first), *values(other)}) == 2 * 4 * 8
    assert (random.Random.seed, random.seed, np.random.bit_generator.randbits) == usual


def test_the_draws_are_uniform_from_one_replication_to_the_next():
    results = run(lambda env: {"a": random.random(), "b": np.random.random()}, 2000)
    a, b = (np.array(results.per_run(name).values) for name in "ab")
    for one, other in [(a, b), (a[1:], a[:-1]), (b[1:], b[:-1])]:
        assert abs(np.corrcoef(one, other)[0, 1]) < 4 / 2000**0.5
    assert np.abs(np.sort(b) - np.linspace(0, 1, 2000)).max() < 1.95 / 2000**0.5


@pytest.mark.slow
def test_scipys_distributions_draw_apart_from_each_other():
    from scipy import stats

    def model(env, one, other):
        return {"one": one.rvs(), "other": other.rvs()}

    assert len(set(draws(run(model, params={"one": stats.norm(), "other": stats.norm()})))) == 6


OWN = random.Random()


def seeds_and_draws_in_the_run(env):
    np.random.seed(4)
    sj.Source(
        env, sj.Trajectory().timeout(lambda: np.random.random()), every=sj.Exponential(mean=1)
    )


def makes_a_generator_beside_the_streams(env):
    rng = np.random.default_rng(4)
    sj.Source(env, sj.Trajectory().timeout(lambda: rng.random()), every=sj.Exponential(mean=1))


class Shop:
    def __init__(self, env):
        self.env, self.rng = env, random.Random(4)
        env.process(self.work())

    def work(self):
        yield self.env.timeout(self.rng.random() + random.random())


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (makes_a_generator_beside_the_streams, r"generator at test_generators\.py, line \d+"),
        (lambda env: Shop(env) and {"end": lambda: random.random()}, "the generator at"),
        (lambda env: random.seed(4) or {"x": random.random()}, "seeds the generator random"),
        (lambda env: OWN.seed(env.replication % 2) or {"x": OWN.random()}, "the generator OWN"),
        (seeds_and_draws_in_the_run, r"numpy\.random"),
        (lambda env: {"x": np.random.default_rng(4).random()}, r"test_generators\.py, line \d+"),
        (lambda env: {"x": np.random.default_rng(seed=env.seed).integers(9)}, "fixed seed"),
        (lambda env: {"x": random.Random(4).random()}, "fixed seed"),
    ],
)
def test_replications_that_repeat_each_other_are_an_error_and_are_not_stored(
    model, words, tmp_path
):
    with pytest.raises(sj.ExperimentError, match=f"repeat each other.*{words}"):
        sj.Experiment(model, until=5, seed=1).run(20, workers=1, store=tmp_path / "a.db")
    with pytest.raises(ValueError, match="has finished yet"):
        sj.Results.load(tmp_path / "a.db")


def test_so_is_an_environment_with_a_seeded_generator():
    with pytest.raises(sj.ExperimentError, match="fixed seed"):
        run(
            lambda env: {"x": env.sample(sj.Exponential(mean=1))},
            environment=lambda **options: sj.Environment(uniform=random.Random(1), **options),
        )


@pytest.mark.parametrize(
    "model",
    [
        lambda env: {"x": 0},
        lambda env: random.seed(4) or np.random.seed(4) or {"x": 0},
        lambda env: {"x": random.random() > 1},
        lambda env: random.seed(env.replication) or {"x": random.random() > 1},
        lambda env: {"x": np.random.default_rng().random() > 1},
        lambda env: {"x": np.random.default_rng([env.seed, env.replication]).random() > 1},
        lambda env: {"x": np.random.default_rng(random.getrandbits(64)).random() > 1},
        lambda env: {"x": random.Random(4).random() + env.sample(sj.Uniform(low=0, high=1)) > 2},
        lambda env: {"x": random.SystemRandom().random() > 1},
    ],
)
def test_results_may_be_equal_by_chance_or_for_lack_of_it(model):
    assert run(model, 10).per_run("x").values == (0,) * 10
