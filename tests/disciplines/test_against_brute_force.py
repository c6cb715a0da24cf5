"""Random scripts, full of ties, give the same exits and remaining work as the exact model."""

import random
from fractions import Fraction
from math import inf

import pytest
from tests.disciplines.brute_force import LeastAttained, Ranked, Sharing, Turns

import sojourn as sj

SHARED = {
    "ps": ("ps", Sharing()),
    "ps-limit": (sj.ProcessorSharing(limit=3), Sharing(limit=3)),
    "las": ("las", LeastAttained()),
}
MODELS = {
    "fcfs": ("fcfs", Ranked(lambda job: 0)),
    "lifo": ("lifo", Ranked(lambda job: -job.number)),
    "lcfs": ("lcfs", Ranked(lambda job: -job.number, preemptive=True)),
    "priority": ("priority", Ranked(lambda job: job.priority)),
    "preemptive": ("preemptive", Ranked(lambda job: job.priority, preemptive=True)),
    "sjf": ("sjf", Ranked(lambda job: job.work)),
    "srpt": ("srpt", Ranked(lambda job: job.remaining, preemptive=True)),
    "edf": ("edf", Ranked(lambda job: job.deadline)),
    "rr": (sj.RoundRobin(quantum=0.75), Turns(Fraction(3, 4))),
    **SHARED,
}
WEIGHTS = [1, 1, 2, 3, 10, Fraction(1, 10)]


def make_script(seed, servers, upsets=False, weights=(1,), tick=Fraction(1, 4), jobs=16):
    draw = random.Random(f"{seed}/{servers}")
    script, now = [], Fraction(0)
    for number in range(jobs):
        now += draw.choice([0, 0, 1, 2, 3, 10]) * tick
        terms = {
            "number": number,
            "work": draw.randint(1, 6 * servers) * tick,
            "priority": draw.randint(-1, 1),
            "deadline": now + draw.randint(0, 9),
            "weight": Fraction(draw.choice(weights)),
        }
        script.append((now, "arrive", terms))
        while upsets and draw.random() < 0.45:
            now += draw.choice([0, 1, 2]) * tick
            action = draw.choice(["cancel", "abort", "resize"])
            choices = [0, 1, 2, 3, 4, inf] if action == "resize" else range(number + 1)[-5:]
            script.append((now, action, draw.choice(choices)))
    return [*script, (now + 50, "resize", servers)]


class Exits(sj.Observer):
    def __init__(self):
        self.exits = {}

    def request_ended(self, request):
        self.exits[request.data] = (request.state, request.env.now)


def simulate(discipline, script, servers):
    env = sj.Environment()
    facility = sj.Facility(env, servers, discipline=discipline, stats=False)
    env.observe(observer := Exits())
    jobs, readings = [], []
    for time, action, argument in script:
        env.run(until=float(time), inclusive=True)
        if action == "arrive":
            terms = {name: float(value) for name, value in argument.items()}
            jobs.append(facility.use(terms.pop("work"), data=int(terms.pop("number")), **terms))
        elif action == "resize":
            facility.capacity = argument
        else:
            getattr(jobs[argument], action)()
        readings.append([job.remaining for job in jobs])
    env.run()
    return observer.exits, readings


def check(discipline, model, script, servers, exact=True):
    exits, readings = simulate(discipline, script, servers)
    expected_exits, expected_readings = model.play(script, servers)
    assert exits.keys() == expected_exits.keys()
    for number, (how, time) in expected_exits.items():
        assert abs(exits[number][1] - time) < 1e-9, (number, exits[number], how, float(time))
        # Rounding decides between a completion and an abort that are at the same time.
        assert exits[number][0] == how or (not exact and exits[number][0] != "withdrawn")
    for reading, expected in zip(readings, expected_readings, strict=True):
        assert all(abs(reading[number] - left) < 1e-9 for number, left in expected.items())


@pytest.mark.parametrize("servers", [1, 2, 3, 4])
@pytest.mark.parametrize("name", MODELS)
def test_arrivals(name, servers):
    for seed in range(4):
        check(*MODELS[name], make_script(seed, servers), servers)


@pytest.mark.parametrize("servers", [1, 2, 3, 4])
@pytest.mark.parametrize("name", MODELS)
def test_cancels_aborts_and_capacity_changes(name, servers):
    for seed in range(8):
        script = make_script(seed, servers, upsets=True)
        check(*MODELS[name], script, servers, exact=name not in SHARED)


@pytest.mark.parametrize("servers", [1, 2, 3, 4])
@pytest.mark.parametrize("name", ["ps", "ps-limit"])
@pytest.mark.parametrize("weights", [WEIGHTS, [1 / 512, 1, 1024]], ids=["close", "far-apart"])
def test_weights(name, servers, weights):
    for seed in range(6):
        script = make_script(seed, servers, upsets=seed > 1, weights=weights)
        check(*MODELS[name], script, servers, exact=False)


@pytest.mark.parametrize("servers", [1, 2, 3, 4])
@pytest.mark.parametrize("name", ["ps", "las"])
def test_times_that_floats_cannot_hold_leave_no_residue(name, servers):
    for seed in range(8):
        script = make_script(seed, servers, upsets=True, tick=Fraction(1, 10))
        check(*MODELS[name], script, servers, exact=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_long_scripts(name):
    for seed in range(8):
        servers = 1 + seed % 4
        script = make_script(seed, servers, True, WEIGHTS if seed % 3 else [1], jobs=80)
        check(*MODELS[name], script, servers, exact=name not in SHARED)


class PausedLeastAttained(LeastAttained):
    """Also takes a job out for a while, and lets it come back with the service that it has had."""

    def __init__(self):
        super().__init__()
        self.paused = {}

    def pause(self, number):
        for job in self.running:
            if job.number == number:
                self.running.remove(job)
                self.paused[number] = job

    def resume(self, number):
        if number in self.paused:
            self.waiting.append(self.paused.pop(number))


@pytest.mark.parametrize("servers", [1, 2, 5])
@pytest.mark.parametrize("seed", range(5))
def test_las_takes_a_paused_job_back_at_the_service_that_it_has_had(seed, servers):
    env, draw = sj.Environment(), random.Random(seed)
    cpu = sj.Facility(env, servers, discipline="las")
    arrivals, stops, ends = make_script(seed, servers)[:-1], [], {}
    for time, _, job in arrivals:
        number, operator = job["number"], sj.Resource(env)
        start, length = (
            time + Fraction(draw.randint(1, 200), 101),
            Fraction(draw.randint(1, 200), 103),
        )
        stops += [(start, "pause", number), (start + length, "resume", number)]
        sj.Downtime(operator, at=[float(start)], repair=float(length))
        path = sj.Trajectory().seize(operator).visit(cpu, float(job["work"])).release(operator)
        note = path.call(lambda number=number: ends.__setitem__(number, env.now))
        sj.Source(env, note, at=[float(time)])
    env.run()
    script = sorted(arrivals + stops, key=lambda action: action[0])
    exits, _ = PausedLeastAttained().play(script, servers)
    assert ends == pytest.approx({number: float(time) for number, (_, time) in exits.items()})
