import math

import pytest

import sojourn as sj

T = sj.Trajectory()


def test_entities_and_processes_share_a_queue(env, log):
    desk = sj.Resource(env, 1)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(2)
        log.append((env.now, "process"))

    sj.Source(env, customer, at=[0, 1])
    sj.Source(env, T.visit(desk, 3).call(lambda: log.append((env.now, "entity"))), at=[0.5])
    env.run()
    assert log == [(2, "process"), (5, "entity"), (7, "process")]


def test_release_gives_back_all_or_some(env, log):
    desk = sj.Resource(env, 9)
    count = T.call(lambda: log.append(desk.count))
    path = T.seize(desk, 2).seize(desk, 3) + count + T.release(desk, 4) + count
    env.run((path.seize(desk, 5).release(desk) + count).start(env))
    assert log == [5, 1, 0]


def test_releasing_more_than_is_held_loses_nothing(env):
    desk = sj.Resource(env, 9, name="desk")
    with pytest.raises(RuntimeError, match="holds 2 units of 'desk', so it cannot release 3"):
        env.run(T.seize(desk, 2).release(desk, 3).start(env))
    assert desk.count == 2


def test_release_all_empties_every_resource(env):
    one, other = sj.Resource(env), sj.Resource(env)
    env.run(T.seize(one).seize(other).release_all().release_all(one).start(env))
    assert (one.count, other.count) == (0, 0)


def test_a_rejected_entity_takes_its_path(env, exits):
    desk = sj.Resource(env, 1, queue_size=0)
    serve = T.timeout(5).release_all()
    gone, back = T.seize(desk, reject=T.timeout(1)), T.seize(desk, reject=T.timeout(1), rejoin=True)
    assert exits((0, gone + serve), (1, gone + serve), (1, back + serve)) == [5, ("rejected", 2), 7]


def test_a_rejected_entity_can_try_again(env, exits):
    desk = sj.Resource(env, 1, queue_size=0)
    retry = T.visit(desk, 5, reject=T.timeout(2).rollback(2))
    assert exits((0, retry), (0, retry)) == [5, 11]


def test_patience_ends_only_the_wait(env, exits):
    desk = sj.Resource(env, 1)
    path = T.visit(desk, 5, patience=3, renege=T.timeout(0.5))
    assert exits((0, path), (1, path), (2, path)) == [5, ("reneged", 4.5), 10]


def test_a_rejection_gives_back_what_else_was_held(env, exits):
    one, closed = sj.Resource(env), sj.Resource(env, 0, queue_size=0)
    assert exits((0, T.seize(one).seize(closed).release_all())) == [("rejected", 0)]
    assert one.count == 0


def test_a_pool_gives_a_member_that_suits_the_entity(env):
    staff = sj.Pool(env, ["nurse", "doctor"])
    path = T.seize(staff, filter=lambda e, who: who == e["needs"], into="carer").release(staff)
    assert env.run(path.start(env, needs="doctor"))["carer"] == "doctor"


def test_a_subclass_is_asked_as_a_process_would_ask(env, exits, log):
    class Logged(sj.Resource):
        def request(self, **options):
            log.append(options)
            return super().request(**options)

        def release(self, request):
            log.append("release")
            super().release(request)

    assert exits((0, T.visit(Logged(env, 2), 1, 2, priority=3))) == [1]
    assert log == [{"priority": 3, "amount": 2}, "release"]


def test_containers_and_stores(env, exits):
    tank, shelf = sj.Container(env, 10), sj.Store(env, key=len)
    take = T.get(tank, 6).get(shelf, key=lambda e: 3, into="word").timeout(lambda e: len(e["word"]))
    give = T.put(tank, 4).put(shelf, "four").timeout(1).put(tank, 4).timeout(1).put(shelf, "one")
    assert exits((0, take), (1, give)) == [6, 3]
    assert (tank.level, shelf.items) == (2, ["four"])


def test_an_entity_puts_itself_by_default(env):
    shelf = sj.Store(env)
    entity = env.run(T.put(shelf).start(env))
    assert (
        env.run(T.get(shelf, filter=lambda e, it: it is not e, into="it").start(env))["it"]
        is entity
    )


def test_capacity_and_queue_size_can_be_changed(env, exits):
    desk = sj.Resource(env, 0, queue_size=5)
    boss = T.set_capacity(desk, 1).timeout(1).set_capacity(desk, 1, "+").set_queue_size(desk, 0)
    visit = T.visit(desk, 5)
    assert exits((0, visit), (0, visit), (0, visit), (2, boss)) == [7, 8, ("rejected", 3), 3]


def test_prioritization_orders_later_requests(env, exits):
    desk = sj.Resource(env, 1)
    visit = T.visit(desk, 2)
    urgent = T.set_prioritization(3).set_prioritization(-4, mod="+") + visit
    assert exits((0, visit), (1, visit), (1, urgent)) == [2, 6, 4]


@pytest.mark.parametrize(
    ("policy", "chosen"),
    [
        ("round-robin", "abcab"),
        ("round-robin-available", "acaca"),
        ("shortest-queue", "cacab"),
        ("shortest-queue-available", "cacac"),
        ("first-available", "accac"),
    ],
)
def test_selection_policies(env, log, policy, chosen):
    sizes = {"a": (1, 1), "b": (0, None), "c": (2, None)}
    desks = [sj.Resource(env, c, queue_size=q, name=name) for name, (c, q) in sizes.items()]
    path = T.select(desks, policy).call(lambda e: log.append(e.selected().name)).visit_selected(9)
    sj.Source(env, path, at=[0] * 5)
    env.run(1)
    assert "".join(log) == chosen


def test_random_selection_is_even_among_the_open(env):
    desks = [sj.Facility(env, servers) for servers in (1, 0, 1)]
    sj.Source(env, T.select(desks, "random-available").use_selected(0), every=1, limit=2000)
    env.run()
    assert [desk.stats.served.count for desk in desks] == pytest.approx([1000, 0, 1000], abs=90)


def test_nothing_open_to_select_is_an_error(env):
    with pytest.raises(RuntimeError, match="none is open"):
        env.run(T.select([sj.Resource(env, 0)], "first-available").start(env))


@pytest.mark.parametrize("discipline", ["fcfs", "preemptive"])
def test_a_delayed_release_keeps_the_units_out_of_use(env, exits, discipline):
    bed = sj.Resource(env, 1, discipline=discipline)
    first = T.seize(bed, priority=1).timeout(2).delayed_release(bed, 3)
    assert exits((0, first), (3, T.visit(bed, 1, priority=0))) == [2, 6]


def test_a_delayed_release_of_some_units(env, exits):
    beds = sj.Resource(env, 3)
    first = T.seize(beds, 3).delayed_release(beds, 4, 1).timeout(1).release(beds)
    assert exits((0, first), (0, T.visit(beds, 1, 2)), (0, T.visit(beds, 1, 3))) == [1, 2, 5]


def test_preemption_pauses_whatever_comes_next(env, exits):
    machine, tool = sj.Resource(env, discipline="preemptive"), sj.Resource(env)
    low = T.seize(machine, priority=1).seize(tool).timeout(1).release_all()
    assert exits((0, T.visit(tool, 2)), (0, low), (1, T.visit(machine, 4))) == [2, 6, 5]


def test_an_entity_that_loses_two_leases_waits_for_both(env, exits):
    one, other = (sj.Resource(env, discipline="preemptive") for _ in range(2))
    low = T.set_prioritization(1).seize(one).seize(other).timeout(3).release_all()
    assert exits((0, low), (1, T.visit(one, 2)), (2, T.visit(other, 4))) == [8, 3, 6]


def test_a_preempted_entity_can_draw_again_or_drop_out(env, exits):
    one, other = (sj.Resource(env, discipline="preemptive") for _ in range(2))
    works = iter([5, 7])
    redraw = T.visit(one, lambda: next(works), priority=1, on_preempt="redraw")
    drop = T.visit(other, 5, priority=1, on_preempt="drop")
    jobs = (0, redraw), (0, drop), (1, T.visit(one, 1)), (1, T.visit(other, 1))
    assert exits(*jobs) == [9, ("dropped", 1), 2, 2]


def test_a_timeout_that_is_due_ends_before_the_preemption(env, exits):
    server = sj.Resource(env, discipline="preemptive")
    low = T.timeout(1).visit(server, 1, priority=1, on_preempt="restart")
    assert exits((0, T.timeout(2).visit(server, 5)), (0, low)) == [7, 2]
    assert server.stats.preempted.count == 0


def test_interleave_follows_a_change_of_capacity(env, exits):
    first = sj.Resource(env, 3)
    second = sj.Resource(env, sj.Schedule({0: 0, 4: 2, 5: 1}), queue_size=0)
    assert exits(*[(0, T.interleave([first, second], [1, 2]))] * 3) == [6, 6, 8]
    assert first.stats.blocked.sum == 3 + 3 + 5


def test_a_blocked_entity_gets_the_place_before_an_outsider(env, exits):
    first, second = sj.Resource(env), sj.Resource(env, 1, queue_size=0)
    outsider = T.visit(second, 3)
    line = T.interleave([first, second], 1)
    assert exits((0, outsider), (0, line), (3, outsider)) == [3, 4, ("rejected", 3)]


def test_a_blocked_entity_can_renege(env, exits):
    first, second = sj.Resource(env, 2), sj.Resource(env, 1, queue_size=0)
    line = T.interleave([first, second], [1, 5])
    assert exits((0, line), (0, T.renege_in(3) + line), (1, line)) == [6, ("reneged", 3), 11]
    assert (first.count, second.count) == (0, 0)


def test_interleave_takes_an_amount_for_each_stage(env, exits):
    first, second = sj.Resource(env, 2), sj.Resource(env, 3, queue_size=0)
    assert exits(*[(0, T.interleave([first, second], 1, [1, 2]))] * 2) == [2, 3]


def test_each_selected_step_acts_on_the_resource_in_its_slot(env):
    one, other = sj.Resource(env, 3), sj.Resource(env, 3)
    path = T.select([one]).select([other], id="b").seize_selected(3).seize_selected(3, "b")
    path = path.release_selected(1).delayed_release_selected(5, 2, "b")
    path = path.set_capacity_selected(4, mod="+").set_queue_size_selected(2, "b")
    path.timeout(9).release_all().start(env)
    env.run(1)
    assert [(each.count, each.capacity) for each in (one, other)] == [(2, 7), (3, 3)]
    assert (one.queue_size, other.queue_size) == (math.inf, 2)
    env.run(6)
    assert (one.count, other.count) == (2, 1)


@pytest.fixture(params=["stock", "subclass"])
def variant(request):
    """A stock resource is asked through C, and a subclass from Python."""
    return lambda kind: kind if request.param == "stock" else type("Mine", (kind,), {})


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_a_deadline_reaches_the_discipline(env, exits, variant, kind):
    desk = variant(kind)(env, discipline="edf")
    jobs = [(0, 2, 9), (0.5, 1, 8), (1, 1, 4)]
    assert exits(*((at, T.visit(desk, work, deadline=due)) for at, work, due in jobs)) == [2, 4, 3]


def test_a_weight_reaches_the_discipline(env, exits, variant):
    cpu = variant(sj.Facility)(env, discipline="ps")
    assert exits((0, T.use(cpu, 3, weight=3)), (0, T.use(cpu, 2, weight=lambda: 1))) == [4, 5]


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_a_request_carries_its_data_priority_and_patience(env, exits, variant, kind):
    desk = variant(kind)(env)
    path = T.visit(desk, 5, priority=2, patience=3, data=lambda entity: entity["number"])
    seen = []
    look = T.call(lambda: seen.extend((each.data, each.priority) for each in desk.queue))
    assert exits((0, path), (1, path), (2, look)) == [5, ("reneged", 4), 2]
    assert seen == [(1, 2)]


def test_into_names_the_new_member_after_a_joint_request_is_preempted(env):
    staff, room, seen = sj.Pool(env, "ab", discipline="preemptive"), sj.Resource(env), []
    urgent = T.visit(staff, 20, priority=-1, filter=lambda entity, member: member == "a")
    sj.Source(env, urgent, at=[1])
    job = T.seize([staff, room], into="team").timeout(5).call(lambda e: seen.append(e["team"]))
    sj.Source(env, job.release_all(), at=[0])
    env.run()
    assert seen == [{staff: "b", room: None}]


@pytest.mark.parametrize(
    "assist",
    [
        lambda staff, room: T.visit_any({staff: "nurse", room: 1}, 1),
        lambda staff, room: T.visit({staff: sj.this["need"], room: 1}, 1),
        lambda staff, room: T.visit({staff: (1, sj.this["need"]), room: 1}, 1),
        lambda staff, room: T.visit({staff: lambda e, member: e["need"] in member.skills}, 1),
        lambda staff, room: T.visit({staff: (1, lambda e, member: e["need"] in member.skills)}, 1),
    ],
)
def test_a_joint_visit_gives_back_only_the_members_that_it_took(env, exits, assist):
    skills = {"Al": "porter", "Bo": "doctor", "Cy": "nurse"}
    staff = sj.Pool(env, [sj.Member(*each) for each in skills.items()])
    case = T.set_attribute("need", "nurse").seize({staff: "doctor"})
    case += assist(staff, sj.Resource(env)).timeout(4).release_all()
    doctor, nurse = (T.visit(staff, 1, skill=skill) for skill in ("doctor", "nurse"))
    assert exits((0, case), (0.5, doctor), (0.5, nurse)) == [5, 6, 2]


def test_a_joint_visit_that_a_handler_has_ended_leaves_other_leases_alone(env, exits):
    bed, room = sj.Resource(env), sj.Resource(env)
    stay = T.seize([bed]).trap("go", T.release(room)).visit_any([room], 30).timeout(1).release(bed)
    assert exits((0, stay), (1, T.visit(bed, 1)), (2, T.send("go"))) == [3, 4, 2]


def test_a_list_of_skills_is_refused(env):
    staff = sj.Pool(env, [sj.Member("Ann", "en, fr")])
    with pytest.raises(TypeError, match="names one skill"):
        T.seize(staff, skill=["en", "fr"])
    with pytest.raises(TypeError, match="names one skill"):
        sj.request_all({staff: ["en", "fr"]})
