"""Make up the log of a call centre that is short of staff at its peaks, and print it as CSV."""

from datetime import datetime

import pandas as pd

import sojourn as sj

CALLS_AN_HOUR = [60, 110, 140, 120, 90, 100, 115, 95, 70, 45]


def generate(days=20, seed=1):
    env = sj.Environment(seed=seed, unit="seconds", start=datetime(2030, 3, 4))
    agents = sj.Pool(env, sj.Member.roster({"08:00-18:00": 7}))
    rows = []

    def caller():
        arrived, began = env.timebase.date(env.now).replace(microsecond=0), env.now
        try:
            with agents.request(patience=env.sample(sj.Exponential(mean=300))) as turn:
                agent = yield turn
                service = env.sample(sj.LogNormal(mean=180, sd=140))
                rows.append((arrived, round(env.now - began), "AGENT", round(service), agent.name))
                yield env.timeout(service)
        except sj.Reneged:
            rows.append((arrived, round(env.now - began), "HANG", 0, None))

    rates = {f"{hour}:00": rate for hour, rate in enumerate([*CALLS_AN_HOUR, 0], 8)}
    busyness = sj.Gamma(shape=100, scale=0.01)
    sj.Source(env, caller, every=sj.RateTable.daily(rates, per="hour", busyness=busyness))
    env.run(until=days * 86400)
    return pd.DataFrame(rows, columns=["arrived", "wait", "outcome", "service", "agent"])


if __name__ == "__main__":
    print(generate().to_csv(index=False), end="")
