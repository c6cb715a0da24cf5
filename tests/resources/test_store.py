import math
from operator import itemgetter

import pytest

import sojourn as sj


def drain(store):
    return [store.get().value for _ in range(store.level)]


@pytest.mark.parametrize(
    ("order", "expected"),
    [("fifo", "cabd"), ("lifo", "dbac"), ("priority", "bcda"), (ord, "abcd")],
)
def test_items_leave_in_the_chosen_order(env, order, expected):
    store = sj.Store(env, items="c", order=order)
    for item, priority in [("a", 1), ("b", -1), ("d", 0)]:
        store.put(item, priority=priority)
    assert store.items == drain(store) == list(expected)


def test_items_of_equal_priority_go_first_in_first_out(env):
    store = sj.Store(env, order="priority")
    for number in range(5):
        store.put({"number": number}, priority=1)
    assert [item["number"] for item in drain(store)] == [0, 1, 2, 3, 4]


def test_a_waiting_put_takes_its_new_priority_to_the_shelf(env):
    store = sj.Store(env, 0, order="priority")
    store.put("a")
    store.put("b").priority = -1
    store.capacity = 2
    assert store.items == ["b", "a"]


@pytest.mark.parametrize("wanted", [{"filter": lambda item: item == 3}, {"key": 3}])
@pytest.mark.parametrize(("overtaking", "times"), [(True, [30, 10, 20]), (False, [30, 30, 30])])
def test_a_get_that_matches_nothing_lets_others_pass(env, wanted, overtaking, times, at, outcome):
    store = sj.Store(env, key=int if "key" in wanted else None, overtaking=overtaking)
    gets = [outcome(store.get(**wanted)), outcome(store.get()), outcome(store.get())]
    for item in (1, 2, 3):
        at(10 * item, store.put, item)
    env.run()
    assert gets == [[time, item] for time, item in zip(times, (3, 1, 2), strict=True)]


def test_the_item_that_matched_is_the_one_removed(env):
    store = sj.Store(env, items=[1, 1.0])
    store.get(lambda item: isinstance(item, float))
    assert [type(item) for item in store.items] == [int]


def test_a_reader_that_keeps_timing_out_misses_nothing(env, at):
    store = sj.Store(env)

    def reader():
        while True:
            get = store.get()
            if get in (yield get | env.timeout(2)):
                return env.now, get.value

    at(5, store.put, "item")
    assert env.run(env.process(reader())) == (5, "item")


def test_a_request_in_place_of_its_item_is_an_error(env):
    store = sj.Store(env, items=["tool"])
    with pytest.raises(TypeError, match="in place of an item"):
        store.put(store.get())


def test_a_lease_or_none_can_be_an_item(env):
    store, card = sj.Store(env), sj.Resource(env).request()
    store.put(card)
    store.put(None)
    assert drain(store) == [card, None]


def test_a_key_and_a_filter_work_together(env):
    store = sj.Store(env, items=["a1", "b2", "a2", "a3"], key=itemgetter(0))
    assert store.get(lambda item: item[1] > "1", key="a").item == "a2"
    assert store.get(key="a").value == "a1"
    assert store.items == ["b2", "a3"]


def test_keyed_and_plain_gets_share_one_order(env):
    store = sj.Store(env, key=itemgetter(0))
    gets = [store.get(key="a"), store.get(), store.get(key="a", priority=-1), store.get(key="b")]
    assert store.get_queue == [gets[2], gets[0], gets[1], gets[3]]
    for item in ("a1", "b1", "a2", "b2"):
        store.put(item)
    assert [get.value for get in gets] == ["a2", "b1", "a1", "b2"]


def test_a_full_queue_evicts_the_worst_of_any_key(env):
    store = sj.Store(env, key=str, queue_size=2, on_full="evict")
    gets = [
        store.get(key=key, priority=priority)
        for key, priority in zip("abc", (1, 2, 0), strict=True)
    ]
    assert (store.get_queue, gets[1].state) == ([gets[2], gets[0]], "rejected")


def test_settle_tries_the_filters_again(env):
    cheese = {"ripe": False}
    store = sj.Store(env, 1, items=[cheese])
    get, put = store.get(itemgetter("ripe")), store.put({"ripe": False})
    cheese["ripe"] = True
    store.settle()
    assert (get.value, put.state) == (cheese, "done")


def test_a_filter_that_raises_fails_its_own_get_and_loses_nothing(env):
    store = sj.Store(env)

    def reader():
        with pytest.raises(ZeroDivisionError):
            yield store.get(lambda item: 1 / item)

    process = env.process(reader())
    env.run(until=1)
    store.put(0)
    env.run(process)
    assert (store.items, store.queue) == ([0], [])


def test_an_item_with_a_bad_key_or_rank_is_refused_at_the_call(env):
    ranked = sj.Store(env, 1, items=[1], order=lambda item: item)
    for store, item in [(sj.Store(env, key=list), "a"), (ranked, "a"), (ranked, math.nan)]:
        with pytest.raises((TypeError, ValueError)):
            store.put(item)
        assert store.queue == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"items": "abc", "capacity": 2}, "more than the capacity"),
        ({"order": "sorted"}, "'fifo', 'lifo'"),
        ({"key": "name"}, "function"),
        ({"rendezvous": True, "items": "a"}, "holds no items"),
    ],
)
def test_a_bad_option_is_named(env, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sj.Store(env, **options)


def test_a_get_by_key_needs_a_store_with_keys(env):
    with pytest.raises(TypeError, match="key=function"):
        sj.Store(env).get(key=1)


@pytest.mark.parametrize(("put_at", "get_at"), [(1, 4), (4, 1)])
def test_at_a_rendezvous_the_first_waits_for_the_second(env, put_at, get_at, at, outcome):
    channel, seen = sj.Store(env, rendezvous=True), {}
    at(put_at, lambda: seen.update(put=outcome(channel.put("x"))))
    at(get_at, lambda: seen.update(get=outcome(channel.get())))
    env.run()
    assert (seen, channel.stats.level.max) == ({"put": [4, None], "get": [4, "x"]}, 0)


def test_a_put_that_leaves_a_rendezvous_takes_its_item_along(env):
    channel = sj.Store(env, rendezvous=True, key=itemgetter(0))
    gone, _, _, late = (channel.put(item) for item in ("a1", "b1", "a2", "a3"))
    gone.cancel()
    late.priority = -1
    assert [channel.get(key="a").value, channel.get().value] == ["a3", "b1"]
    assert channel.get(lambda item: item == "a1").state == "waiting"


@pytest.mark.parametrize("overtaking", [True, False])
def test_a_closed_rendezvous_passes_nothing(env, overtaking):
    channel = sj.Store(env, 0, rendezvous=True, overtaking=overtaking)
    get, _ = channel.get(), channel.put("x")
    assert get.state == "waiting"
    channel.capacity = 1
    assert get.value == "x"


def test_a_kit_lists_its_items_even_if_the_first_is_none(env):
    store, cpu = sj.Store(env, items=[None, "bolt"]), sj.Facility(env, 2)
    assert env.run(sj.request_all({store: 2, cpu: 2})) == {store: [None, "bolt"], cpu: None}
