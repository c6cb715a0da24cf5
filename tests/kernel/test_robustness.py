"""What must not crash, hang or leak. Whatever could kill the interpreter gets its own."""

import gc
import signal
import subprocess
import sys
import textwrap
import time
import tracemalloc
import weakref
from pathlib import Path

import pytest
from tests.subprocesses import python

import sojourn as sj

compiled_only = pytest.mark.skipif(not sj.compiled, reason="only compiled code can fail this way")

#: Runs ``main`` on a stack so small that a recursion as deep as a chain must overflow it.
SMALL_STACK = """
import concurrent.futures, gc, threading
import sojourn as sj
N = {size}
def main():
{body}
    gc.collect()
threading.stack_size(2**21)
concurrent.futures.ThreadPoolExecutor().submit(main).result()
"""

CHAINS = {
    "any, decided from the far end": """
        env = sj.Environment()
        chain = first = env.timeout(1, "x")
        for _ in range(N):
            chain = chain | env.event()
        assert env.run(chain) == {first: "x"}
    """,
    "all": """
        env = sj.Environment()
        chain = env.timeout(0)
        for time in range(N):
            chain = chain & env.timeout(time)
        assert (len(dict(env.run(chain))), env.now) == (N + 1, N - 1)
    """,
    "all, forsaken and waited for again": """
        env = sj.Environment()
        chain = env.timeout(9)
        for _ in range(N):
            chain = chain & env.timeout(2)
        env.run(chain | env.timeout(1))
        env.run(until=3)
        assert (len(env.run(chain)), env.now) == (N + 1, 9)
    """,
    "all, failing": """
        env = sj.Environment()
        chain = env.event().fail(KeyError())
        for _ in range(N):
            chain = chain & env.event()
        chain.defused = True
        env.run()
        assert isinstance(chain.value, KeyError)
    """,
    "conditions, dropped while pending": """
        env = sj.Environment()
        chain = env.event()
        for _ in range(N):
            chain = chain | env.event()
        del env, chain
    """,
    "events that hold each other as values": """
        env, chain = sj.Environment(), None
        for _ in range(N):
            chain = env.event().succeed(chain)
        env.run()
        del chain
    """,
    "processes": """
        def link(depth):
            return 1 + (yield env.process(link(depth - 1)) if depth else env.timeout(1, -1))
        env = sj.Environment()
        assert env.run(env.process(link(N))) == N
    """,
    "processes, dropped while waiting": """
        def link(event):
            yield event
        env = sj.Environment()
        chain = env.event()
        for _ in range(N):
            chain = env.process(link(chain))
        env.run()
        del env, chain
    """,
    "processes that interrupt each other": """
        def link(other):
            try:
                yield env.event()
            except sj.Interrupt:
                other.interrupt() if other else env.timeout(1)
        env, chain = sj.Environment(), None
        for _ in range(N):
            chain = env.process(link(chain))
        chain.interrupt()
        env.run()
        assert env.now == 1
    """,
    "requests whose grants withdraw each other's rivals": """
        env = sj.Environment()
        tank, gate = sj.Container(env, 2 * N), sj.Resource(env, 0)
        races = [tank.get(1) | gate.request() for _ in range(N)]
        tank.put(N)
        env.run()
        assert (tank.level, gate.queue_length, races[-1].ok) == (0, 0, True)
    """,
    "ten times as many events, dropped": """
        env = sj.Environment()
        for time in range(10 * N):
            env.timeout(time % 1000)
        del env
    """,
}


@pytest.mark.parametrize("size", [3000, pytest.param(100_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("chain", CHAINS)
def test_a_long_chain_needs_no_deep_stack(chain, size):
    body = textwrap.indent(textwrap.dedent(CHAINS[chain]), "    ")
    assert python("-c", SMALL_STACK.format(size=size, body=body) + "print('ok')") == "ok\n"


@compiled_only
@pytest.mark.slow
@pytest.mark.sweep
def test_no_wrong_argument_and_no_skipped_init_crashes_the_interpreter(tmp_path):
    report = python(Path(__file__).with_name("sweep.py"), cwd=tmp_path, timeout=3000)
    rows = [line.split() for line in report.splitlines()]
    working = {name.rpartition(".")[2] for name, state, _ in rows if state == "working"}
    assert working >= {"Environment", "Process", "Condition", "Request", "Store", "Source"}


#: Models that never end. All but the first leave the interpreter nothing to run.
ENDLESS = {
    "a generator": """
        def ticker():
            while True:
                yield env.timeout(1)
        env.process(ticker())
    """,
    "a body written in C": """
        class Body(map):
            throw = None
        body = Body(env.timeout, itertools.repeat(1))
        body.send = functools.partial(next, body)
        env.process(body)
    """,
    "one instant": """
        env.instant_limit = math.inf
        call = sj.Call(env, int)
        call.__init__(env, call.schedule, 0.0)
        call.schedule(0.0)
    """,
    "a trajectory": """
        sj.Source(env, sj.Trajectory().timeout(1), every=1)
    """,
}


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("model", ENDLESS)
def test_ctrl_c_stops_a_run(model):
    code = (
        "import functools, itertools, math, signal, sojourn as sj\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"env = sj.Environment()\n{textwrap.dedent(ENDLESS[model])}\n"
        "env.call_soon(functools.partial(print, 'running', flush=True))\n"
        "env.run()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        try:
            assert child.stdout.readline() == "running\n", child.stderr.read()
            time.sleep(0.05)
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=10)[1]
        finally:
            child.kill()


def growth(env, first, second):
    """Return the bytes gained between two times, with the collector off."""
    gc.disable()
    tracemalloc.start()
    try:
        env.run(until=first)
        before = tracemalloc.get_traced_memory()[0]
        env.run(until=second)
        return tracemalloc.get_traced_memory()[0] - before
    finally:
        tracemalloc.stop()
        gc.enable()


def test_customers_leave_nothing_behind_even_for_the_collector(env):
    desk = sj.Resource(env)

    def customer():
        with desk.request(patience=1e9) as turn:
            yield turn
            yield env.timeout(0.5) | env.timeout(1e9)

    sj.Source(env, customer, every=1)
    assert growth(env, 500, 3500) < 30_000  # One object for each would be over 150,000.


@pytest.mark.parametrize("ending", ["race", "look", "interrupt", "cancel", "bystander"])
def test_cancelled_timers_do_not_pile_up(env, ending):
    never = env.event()

    def sleeper():
        while True:
            try:
                yield env.timeout(1e9)
            except sj.Interrupt:
                continue

    def driver(victim):
        while True:
            if ending == "interrupt":
                victim.interrupt()
            elif ending == "cancel":
                call = sj.Call(env, print)
                call.schedule(1e9)
                call.cancel()
            rival = never if ending == "bystander" else env.timeout(1e9)
            yield env.timeout(1) | rival
            assert ending != "look" or not rival.processed

    env.process(driver(env.process(sleeper())))
    assert growth(env, 500, 3500) < 30_000


@compiled_only
@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's measure of memory")
def test_memory_stays_flat_over_ten_million_customers():
    code = """if True:
        import pathlib, sojourn as sj
        env = sj.Environment(seed=1)
        desk, service = sj.Resource(env), sj.Exponential(mean=0.9)
        def customer():
            with desk.request() as turn:
                yield turn
                yield env.timeout(service)
        sj.Source(env, customer, every=sj.Exponential(mean=1), limit=10**7)
        for end in (10**6, None):
            env.run(until=end)
            print(pathlib.Path("/proc/self/statm").read_text().split()[1])
        print(desk.stats.served.count)
    """
    early, late, served = map(int, python("-c", code, timeout=1200).split())
    assert served == 10**7
    assert late - early < 500  # Pages. A byte for each customer would be over 2,000.


def test_a_dropped_environment_is_collected_with_all_it_holds():
    closed = []

    def build():
        env = sj.Environment(seed=1)
        desk, shop, store = sj.Resource(env), sj.Facility(env), sj.Store(env)

        def customer():
            try:
                with desk.request(patience=50) as turn:
                    yield turn
                    yield shop.use(sj.Exponential(mean=99)) & store.get()
            finally:
                closed.append(None)

        sj.Source(env, customer, every=1)
        env.run(until=3.5)
        cargo = set()
        env.timeout(5, cargo)
        env.event().succeed(cargo)
        return [weakref.ref(env), weakref.ref(cargo)], desk.queue_length + desk.count

    references, present = build()
    gc.collect()
    assert [reference() for reference in references] == [None, None]
    assert len(closed) == present >= 3
    assert not any(
        isinstance(each, sj.Environment) and each.now == 3.5 for each in gc.get_objects()
    )
