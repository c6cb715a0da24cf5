"""Ten machines break down now and then. Repairs preempt the repairer's other jobs.

Time is in minutes. A machine fails only while it works, and goes on with the part it was on.
"""

import sojourn as sj

PART = sj.Normal(mean=10, sd=2, stream="parts").truncated(low=0)
TO_FAILURE = sj.Exponential(mean=300, stream="failures")


def machine(env, repair, parts, down):
    sound_for = env.sample(TO_FAILURE)
    while True:
        work = env.sample(PART)
        while sound_for < work:
            yield env.timeout(sound_for)
            work -= sound_for
            down.increase()
            yield from repair()
            down.decrease()
            sound_for = env.sample(TO_FAILURE)
        yield env.timeout(work)
        sound_for -= work
        parts.record()


def model(env, machines=10, repair_time=30):
    repairer = sj.Facility(env, 1, discipline="preemptive", name="repairer")
    parts = sj.Counter(env, name="parts")
    down = sj.TimeSeriesMonitor(env, name="down", collect=True)

    def repair():
        yield repairer.use(repair_time, priority=0)

    def other_job():
        yield repairer.use(30, priority=1)

    for _ in range(machines):
        env.process(machine(env, repair, parts, down))
    env.repeat(other_job)


settings = {"until": 28 * 24 * 60, "seed": 1}
