import sojourn as sj

T = sj.Trajectory()


def test_a_signal_wakes_all_who_wait(exits):
    waiter = T.wait_until("go")
    assert exits((0, waiter), (1, waiter), (2, T.send("go", 3)), (6, waiter)) == [5, 5, 2, None]


def test_waiting_for_several_signals(exits):
    sender = T.timeout(1).send("a").timeout(1).send("b").timeout(1).send("a")
    assert exits((0, T.wait_until(["a", "b"], 2)), (0, T.wait_until("a", 2)), (0, sender)) == [
        2,
        3,
        3,
    ]


def test_two_signals_at_one_instant_both_count(exits):
    assert exits((0, T.wait_until("a", 2)), (1, T.send("a").send("a"))) == [1, 1]


def test_wait_n_of_zero_adds_nothing():
    assert (len(T.wait_n(0)), len(T.wait_n(3)), len(T.wait_until("a", 2))) == (0, 3, 4)


def test_a_handler_cuts_a_timeout_short(exits):
    path = T.trap("stop", T.timeout(2)).timeout(100).timeout(10)
    assert exits((0, path), (1, T.send("stop"))) == [13, 1]


def test_a_handler_can_be_shielded(exits):
    paths = [T.trap("s", T.timeout(5), interruptible=flag).timeout(99) for flag in (False, True)]
    assert exits((0, paths[0]), (0, paths[1]), (1, T.send("s").send("s", 2)))[:2] == [6, 8]


def test_an_untrapped_signal_is_not_heard(exits):
    assert exits((0, T.trap("s").untrap("s").timeout(5)), (1, T.send("s"))) == [5, 1]


def test_a_signal_is_not_heard_in_a_queue_but_is_in_service(env, exits):
    cpu = sj.Facility(env)
    path = T.trap("s").use(cpu, 10)
    assert exits((0, path), (0, path), (1, T.send("s"))) == [1, 11, 1]


def test_reneging_on_a_signal(env, exits):
    desk = sj.Resource(env)
    path = T.renege_if("closing").seize(desk).renege_abort().timeout(5).release(desk)
    assert exits((0, path), (0, path), (2, T.send("closing"))) == [5, ("reneged", 2), 2]


def test_processes_and_entities_signal_each_other(env, exits, log):
    go, done = sj.Signal(env), sj.Signal(env)

    def controller():
        yield env.timeout(2)
        go.fire()
        yield done.wait()
        log.append(env.now)

    env.process(controller())
    assert exits((0, T.wait(go.wait).timeout(3).call(done.fire))) == [5]
    assert log == [5]
