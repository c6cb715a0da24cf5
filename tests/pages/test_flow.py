"""The traffic of a run, its layout and its animation."""

import contextlib
import itertools
import math
import random
import warnings

import pytest
from tests.experiments.models import queue
from tests.pages.pages import T, line

import sojourn as sj
from sojourn_experiments.running.replication import Run
from sojourn_pages.flow_map import layout, traffic
from sojourn_pages.flow_map.nodes import MapNode


def traced(model, **settings):
    return traffic.trace(Run(sj.Experiment(model, seed=1, **settings)._plan, 0, 0))[0]


def named(counter):
    return {f"{start.name}>{end.name}": count for (start, end), count in counter.items()}


def test_an_operator_and_a_fitter_are_beside_the_path():
    found = traced(line, until=37.5)  # The part that comes at 36 is then at the drill.
    assert named(found.moves) == {"part>saw": 18, "saw>drill": 18, "drill>finished": 17}
    assert named(found.calls) == {"drill>operator": 17, "saw>fitter": 3}


def test_processes_that_give_up_or_come_back_are_counted_after_the_warm_up():
    def model(env):
        desk = sj.Resource(env, name="desk")

        def guest():
            for _ in range(2):
                with desk.request(patience=0.5) as turn:
                    yield turn
                    yield env.timeout(1)

        sj.Source(env, guest, at=[0, 10, 10.25, 20], catch=sj.Reneged)

    moves = named(traced(model, warmup=5, until=30).moves)
    assert moves == {"guest>desk": 3, "desk>desk": 2, "desk>gave up": 1, "desk>finished": 2}


def test_jobs_that_one_process_hands_in_are_each_a_customer():
    found = traced(queue, until=200)
    assert named(found.moves).keys() == {"arrivals>desk", "desk>finished"}
    assert named(found.moves)["arrivals>desk"] == found.total


def test_arrows_follow_the_items_that_processes_pass_through_stores():
    def model(env):
        raw, cut = sj.Store(env, name="raw"), sj.Store(env, name="cut")
        saw = sj.Facility(env, name="saw")

        def supplier():
            for number in range(5):
                yield raw.put(number)

        def sawyer():
            while True:
                item = yield raw.get()
                yield saw.use(1)
                yield cut.put(item)

        def packer():
            while True:
                yield cut.get()

        for body in (supplier, sawyer, packer):
            env.process(body())

    steps = ["supplier>raw", "raw>saw", "saw>cut", "cut>finished"]
    assert named(traced(model, until=10).moves) == dict.fromkeys(steps, 5)


def stocks(env, kind):
    """Return three stores or three containers, each of which takes and gives one at a time."""
    made = [kind(env, name=name) for name in "abc"]
    return made, lambda stock: stock.get(1) if kind is sj.Container else stock.get()


@pytest.mark.parametrize("kind", [sj.Container, sj.Store])
def test_nothing_flows_between_stocks_that_are_filled_or_drawn_on_in_turn(kind):
    def model(env):
        (a, b, c), get = stocks(env, kind)
        mixer, waste = sj.Facility(env, name="mixer"), kind(env, name="waste")

        def supplier():
            for _ in range(5):
                yield a.put(1)
                yield b.put(1)
                yield env.timeout(2)

        def worker():
            while True:
                yield get(a)
                yield get(b)
                yield mixer.use(1)
                yield c.put(1)
                yield waste.put(1)

        env.process(supplier())
        env.process(worker())

    steps = ["supplier>a", "supplier>b", "a>mixer", "b>mixer", "mixer>c", "mixer>waste"]
    assert named(traced(model, until=20).moves) == dict.fromkeys(steps, 5)


@pytest.mark.parametrize("kind", [sj.Container, sj.Store])
def test_a_customer_who_gives_back_what_it_borrowed_goes_on_its_way(kind):
    def model(env):
        (a, _, _), get = stocks(env, kind)
        door, desk, till = (sj.Facility(env, name=name) for name in ("door", "desk", "till"))
        a.put(1)

        def guest():
            yield door.use(1)
            yield get(a)
            yield desk.use(1)
            yield a.put(1)
            yield till.use(1)

        sj.Source(env, guest, at=[1, 5])

    moves = named(traced(model, warmup=0.5, until=20).moves)
    steps = ["guest>door", "door>a", "a>desk", "desk>a", "desk>till", "till>finished"]
    assert moves == dict.fromkeys(steps, 2)


def test_a_put_that_no_process_makes_stays_in_its_stock():
    def model(env):
        env.call_at(1, sj.Container(env, name="tank").put, 5)

    assert named(traced(model).moves) == {"arrivals>tank": 1}


def test_a_delivery_that_does_not_fit_is_lost_and_the_next_comes_from_the_supplier():
    def model(env):
        full, other = sj.Container(env, 1, 1, name="full"), sj.Store(env, name="other")

        def supplier():
            with contextlib.suppress(sj.Reneged):
                yield full.put(1, patience=1)
            yield other.put(None)

        env.process(supplier())

    assert named(traced(model).moves) == {
        "supplier>full": 1,
        "full>gave up": 1,
        "supplier>other": 1,
    }


def test_requests_for_several_resources_make_one_step():
    def model(env):
        nurse, room, free = (sj.Resource(env, name=name) for name in ("nurse", "room", "free"))
        shut = sj.Resource(env, 0, name="shut")
        path = T.visit([nurse, room], 1).visit_any([shut, free], 1)
        sj.Source(env, path, at=[0, 5], name="patient")

    found = traced(model)
    ((first, second),) = found.calls
    assert {first.name, second.name} == {"nurse", "room"}
    steps = [f"patient>{first.name}", f"{first.name}>free", "free>finished"]
    assert named(found.moves) == dict.fromkeys(steps, 2)


def test_clones_go_on_from_their_original_and_are_forgotten():
    def model(env):
        a, b, c = (sj.Resource(env, name=name) for name in "abc")
        path = T.visit(a, 1).clone(2, T.visit(b, 1), T.visit(c, 2)).synchronize()
        sj.Source(env, path, every=5, limit=1500, name="job")

    run = Run(sj.Experiment(model, seed=1)._plan, 0, 0)
    run.env.observe(found := traffic.Traffic(run.env))
    run.run_to_end()
    assert named(found.moves) == dict.fromkeys(["job>a", "a>b", "a>c", "c>finished"], 1500)
    assert len(found._journeys) + len(found._families) + len(found._owners) < 1100


def test_a_long_run_is_cut_short(monkeypatch):
    monkeypatch.setattr(traffic, "MOST_VISITS", 50)
    found, whole = traffic.trace(Run(sj.Experiment(queue, until=1e12, seed=1)._plan, 0, 0))
    assert (found.total, whole) == (50, False)


def test_a_line_is_laid_out_straight():
    positions = {
        p.name: spot for p, spot in layout.arrange(traced(line, until=50)).positions.items()
    }
    path = [positions[name] for name in ("part", "saw", "drill", "finished")]
    assert path == [(layer, 0) for layer in range(4)]
    assert (positions["fitter"].layer, positions["operator"].layer) == (1, 2)


def test_a_closed_loop_starts_where_its_jobs_do():
    def model(env):
        a, b, c = (sj.Resource(env, name=name) for name in "abc")
        sj.Source(
            env, T.timeout(0).tag("top").visit(a, 1).visit(b, 1).visit(c, 1).rollback("top"), at=[0]
        )

    positions = layout.arrange(traced(model, warmup=1.5, until=61.2)).positions
    assert {place.name: spot.layer for place, spot in positions.items()} == {"a": 0, "b": 1, "c": 2}


@pytest.mark.parametrize("seed", range(10))
def test_no_boxes_overlap_in_any_network(env, seed):
    rng, found = random.Random(seed), traffic.Traffic(env)
    places = [MapNode("resource", str(number)) for number in range(rng.randint(2, 30))]
    found.visits.update(places)
    found.moves[MapNode("source", "in"), places[0]] = 5
    for counter in [found.moves] * 50 + [found.calls] * 5:
        counter[rng.choice(places), rng.choice(places)] += rng.randint(1, 100)
    drawn = layout.arrange(found)
    for one, other in itertools.combinations(drawn.positions.values(), 2):
        assert one.layer != other.layer or abs(one.across - other.across) > 0.999
    assert drawn.resources_left_out == max(len(places) - layout.MOST_RESOURCES, 0)
    arrows = len(drawn.moves) + len(drawn.calls) + drawn.arrows_left_out
    assert arrows == len(found.moves) + len(found.calls)


@pytest.mark.slow
def test_the_animation_has_the_layout_of_the_map_and_the_clock_of_the_model():
    def model(env):
        first, second = sj.Resource(env, name="<b>desk"), sj.Resource(env, 2, name="till")
        sj.Source(env, T.visit(first, 20).visit(second, 30), at=[0, 70.5])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", UserWarning)  # How vidigi complains of a log.
        figure = sj.Experiment(model, until=200, unit="minutes").animate(start=60, until=180)
    labels = {
        words: (x, y)
        for trace in figure.data
        if trace.text is not None
        for words, x, y in zip(trace.text, trace.x, trace.y, strict=False)
    }
    desk, till = labels["&lt;b&gt;desk"], labels["till"]
    assert desk[0] < till[0]
    frames = dict(
        zip((s.label for s in figure.layout.sliders[0].steps), figure.frames, strict=True)
    )
    for time, place in [("01:20", desk), ("01:45", till)]:
        (x,) = [x for x in frames[time].data[0].x if not math.isnan(x)]
        assert abs(x - place[0]) < 40


@pytest.mark.slow
def test_an_animation_of_nothing_says_why():
    with pytest.raises(ValueError, match="nobody visits a resource"):
        sj.Experiment(lambda env: None, until=5).animate()
    with pytest.raises(ValueError, match="start before until"):
        sj.Experiment(queue, until=5).animate(start=3, until=2)
