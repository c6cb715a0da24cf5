"""A call centre with three skills and four shifts, open all day. Time is in minutes.

A caller's kind is both the skill that it needs and its priority. Some of those who give up try
again. Run it with ``sojourn run skills_call_centre.py``.
"""

import sojourn as sj

RATES = {"00:00": 0.6, "03:00": 0.5, "06:00": 1.5, "09:00": 4.5, "12:00": 5.5, "15:00": 5.0}
RATES |= {"18:00": 3.5, "21:00": 1.5}
MIX, TALK, PATIENCE = [0.2, 0.5, 0.3], [4, 3, 6], [3, 2, 4]
SKILLS = [{0, 1}, {1}, {1, 2}, {0, 2}]
SHIFTS = {"00:00-08:00": 1, "08:00-16:00": 5, "16:00-24:00": 3, "10:00-19:00": 1}
T, kind = sj.Trajectory(), sj.this["kind"]


def model(env, scale=1):
    rows = [
        {"shifts": s, "count": n * scale, "skills": k} for s, n in SHIFTS.items() for k in SKILLS
    ]
    agents = sj.Pool(env, sj.Member.roster(rows), name="agents")
    answered = [sj.SampleMonitor(env, name=f"answered{number}") for number in range(3)]

    patience = kind.map([sj.Exponential(mean=mean) for mean in PATIENCE])
    talk = kind.map([sj.LogNormal(mean=mean, sd=mean / 2) for mean in TALK])
    retry = T.record(kind.map(answered), 0).leave(0.6).timeout(sj.Exponential(mean=10))
    caller = (
        T.set_attribute("kind", sj.Choice(range(3), weights=MIX))
        .set_attribute("called", sj.this.now)
        .tag("call")
        .seize(agents, skill=kind, priority=kind, patience=patience, renege=retry.rollback("call"))
        .record(kind.map(answered), sj.this.now - sj.this["called"] <= 1 / 3)
        .timeout(talk)
        .release(agents)
    )
    rates = {time: rate * scale for time, rate in RATES.items()}
    sj.Source(env, caller, every=sj.RateTable.daily(rates, per="minute"), name="callers")


MEASURES = ["answered0", "answered1", "answered2", "agents.utilization", "agents.overtime"]
settings = {"unit": "minutes", "until": 1440, "replications": 20, "seed": 1, "measures": MEASURES}
