"""A day at a call centre: are 80% of calls answered in 20 seconds, in every hour?

Time is in seconds from 08:00. Business callers go first, and anyone may hang up. Both rosters have
the same hours of work, but the second follows the calls.
"""

import sojourn as sj

HOUR = 3600
CALLS_AN_HOUR = [90, 170, 220, 190, 140, 160, 180, 130, 80]
KIND = sj.Choice({"business": 1, "home": 3})
TALK = sj.LogNormal(mean=180, sd=120)
PATIENCE = sj.Exponential(mean=240)


def model(env, roster=(10,) * 9):
    shifts = sj.Schedule({hour * HOUR: agents for hour, agents in enumerate(roster)})
    agents = sj.Resource(env, shifts, name="agents")
    priority = sj.this["kind"].map({"business": 0, "home": 1})
    call = (
        sj.Trajectory("call")
        .set_attribute("kind", KIND)
        .seize(agents, priority=priority, patience=PATIENCE)
        .timeout(TALK)
        .release(agents)
    )
    sj.Source(env, call, every=sj.RateTable([n / HOUR for n in CALLS_AN_HOUR], step=HOUR))

    agents.stats.within(20, name="answered")
    agents.stats.by("kind")
    agents.stats.by_time(HOUR)


settings = {
    "scenarios": {"flat": {}, "shaped": {"roster": (7, 11, 14, 12, 9, 10, 12, 9, 6)}},
    "unit": "seconds",
    "replications": 50,
    "seed": 1,
    "per_customer": True,
    "measures": ["agents.answered", "agents.answered[kind=business]", "agents.wait.p95"],
}

if __name__ == "__main__":
    replications = settings.pop("replications")
    results = sj.Experiment(model, **settings).run(replications)
    print(results)
    for scenario in results.scenarios:
        print(f"\n{results.breakdown('agents.answered', 'time', scenario)}")
