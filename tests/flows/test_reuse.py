"""The compiled engine uses requests and entities again, but never one that somebody holds."""

import gc

import pytest

import sojourn as sj

T = sj.Trajectory()
COUNT = 300


def run(env, path):
    sj.Source(env, path, every=1, limit=COUNT)
    env.run()


def test_entities_and_their_attributes_stay_as_they_left(env):
    entities, attributes = [], []
    path = T.set_attribute("n", sj.this.index).visit(sj.Resource(env), 0.5)
    keep = [entities.append, lambda it: attributes.append(it.attributes), lambda it: None]
    run(env, path.call(lambda entity: keep[entity.index % 3](entity)))
    assert [(each.index, each["n"]) for each in entities] == [(n, n) for n in range(0, COUNT, 3)]
    assert attributes == [{"n": n} for n in range(1, COUNT, 3)]
    assert {each.outcome for each in entities} == {"finished"}


def test_a_new_entity_has_nothing_of_an_earlier_one(env):
    desks, ids, states = [sj.Resource(env, 0)], set(), set()

    def look(entity):
        with pytest.raises(LookupError):
            entity.selected()
        ids.add(entity.id)
        states.add((*entity.attributes, entity.priority, entity.waited, entity.outcome))

    path = T.call(look).set_attribute("a", 1).set_prioritization(5).select(desks)
    run(env, path.rollback(1, times=1).seize_selected(patience=0.5))
    assert states == {(0, 0, None)}
    assert len(ids) == COUNT


@pytest.mark.parametrize("kind", ["lease", "job", "put", "get"])
def test_a_request_that_is_kept_stays_as_it_ended(env, kind):
    desk, shop, store = sj.Resource(env), sj.Facility(env), sj.Store(env, items=range(COUNT))
    ask = {"lease": desk.request, "job": lambda **o: shop.use(0, **o), "get": store.get}
    ask["put"] = lambda **options: store.put(0, **options)
    kept = []

    def customer():
        number = round(env.now)
        with ask[kind](**({"data": number} if number % 2 else {})) as request:
            assert request.data == (number if number % 2 else None)
            yield request
        if number % 3 == 0:
            kept.append(request)

    run(env, customer)
    assert [(each.arrived, each.state) for each in kept] == [
        (number, "done") for number in range(3, COUNT + 1, 3)
    ]


def test_what_the_collector_hands_out_is_harmless(env):
    desk = sj.Resource(env)
    sj.Source(env, T.visit(desk, 0.5), every=1)
    env.run(until=20.75)
    found = [each for each in gc.get_objects() if isinstance(each, sj.Entity | sj.Request)]
    states = [getattr(each, "arrived", None) for each in found]
    env.run(until=100.75)
    assert [getattr(each, "arrived", None) for each in found] == states
    assert desk.stats.served.count == 100
