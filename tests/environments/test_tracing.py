import logging

import pytest

import sojourn as sj


def visit(env, desk):
    with desk.request() as turn:
        yield turn
        yield env.timeout(2)


def test_the_log_is_stamped_with_time_and_process(env, caplog):
    def body():
        yield env.timeout(2.5)
        env.log("made %d", 3)
        env.log.warning("100% full")
        env.log.debug("not shown")

    caplog.set_level(logging.INFO, "sojourn")
    env.log("open")
    env.run(env.process(body(), "50%"))
    assert caplog.messages == ["t=0: open", "t=2.5 50%: made 3", "t=2.5 50%: 100% full"]
    stamps = [(record.sim_time, record.sim_process) for record in caplog.records]
    assert stamps == [(0, None), (2.5, "50%"), (2.5, "50%")]
    assert [record.funcName for record in caplog.records[1:]] == ["body", "body"]


def test_one_flag_traces_each_step(capsys):
    env = sj.Environment(trace=True)
    env.process(visit(env, sj.Resource(env, name="desk")))
    env.run()
    assert capsys.readouterr().out.splitlines() == [
        "t=0 visit[1] starts",
        "t=0 visit[1] asks for 'desk'",
        "t=0 visit[1] is served at 'desk'",
        "t=0 visit[1] waits for 'desk'",
        "t=0 visit[1] resumes",
        "t=0 visit[1] waits for the time t=2",
        "t=2 visit[1] resumes",
        "t=2 visit[1] leaves 'desk': done",
        "t=2 visit[1] ends",
    ]


def test_a_trace_can_be_sent_elsewhere_and_switched(env):
    lines = []
    process = env.process(visit(env, sj.Resource(env, name="desk")))
    env.run(until=1)
    env.trace = print
    env.trace = lines.append
    process.interrupt()
    with pytest.raises(sj.Interrupt):
        env.run()
    env.trace = False
    env.process(visit(env, env.parts["desk"]))
    env.run()
    assert lines == [
        "t=1 visit[1] is interrupted",
        "t=1 visit[1] leaves 'desk': done",
        "t=1 visit[1] fails with Interrupt",
    ]
    with pytest.raises(TypeError, match="takes a line"):
        env.trace = "yes"


def test_a_plugin_can_attach_an_observer():
    ends = []

    class Ends(sj.Observer):
        def process_ended(self, process):
            ends.append(process.env.now)

        @sj.hookimpl
        def sojourn_run_started(self, env):
            env.observe(self)

    env = sj.Registry(extra=[Ends()]).environment("fast")
    desk = sj.Resource(env)
    for _ in range(2):
        env.process(visit(env, desk))
    env.run(until=3)
    env.run()
    assert ends == [2, 4]
