"""When most jobs are small and a few are huge, the order of service matters a great deal."""

import sojourn as sj
import sojourn_theory as theory

RATE = 0.7
WORK = sj.Pareto(shape=1.3, scale=0.28).truncated(high=200)


def model(env, discipline="fcfs"):
    server = sj.Facility(env, 1, discipline=discipline, name="server")
    sj.Source(env, sj.Trajectory("job").visit(server, WORK), every=sj.Exponential(rate=RATE))


def exact(discipline="fcfs"):
    if discipline not in ("fcfs", "ps"):
        return {}
    queue = theory.mg1(arrival_rate=RATE, service=WORK, discipline=discipline)
    return {"server.sojourn": queue.sojourn}


settings = {
    "scenarios": {"discipline": ["fcfs", "sjf", "ps", "las", "srpt"]},
    "until": 100_000,
    "warmup": 2000,
    "replications": 10,
    "seed": 1,
    "measures": ["server.sojourn"],
    "theory": exact,
}
