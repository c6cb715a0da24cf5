"""An emergency department. Minutes; n is the expected number of patients.

Triage gives an acuity, which is the priority. Majors (0 and 1) keep a bed while they see a doctor,
have tests and see a doctor again. Minors (2) see a doctor. Times are lognormal, sd half the mean.
"""

import math
import random
from statistics import fmean

import simpy

import sojourn as sj

GAP, MIX = 6, [0.1, 0.4, 0.5]
NURSES, DOCTORS, BEDS = 2, 5, 13
TRIAGE, ASSESS, TESTS, REVIEW, MINOR = 8, 25, 75, 12, 17


def on_sojourn(n, seed, grouped=False, per_customer=False):
    env = sj.Environment(seed=seed, per_customer=per_customer)
    nurses = sj.Resource(env, NURSES)
    doctors = sj.Resource(env, DOCTORS, discipline="priority")
    beds = sj.Resource(env, BEDS, discipline="priority")
    stays = [sj.SampleMonitor(env, collect=True) for _ in MIX]

    def time(mean):
        return sj.LogNormal(mean=mean, sd=mean / 2)

    acuity = sj.this["acuity"]
    major = (
        sj.Trajectory("major")
        .seize(beds, priority=acuity)
        .visit(doctors, time(ASSESS), priority=acuity)
        .timeout(time(TESTS))
        .visit(doctors, time(REVIEW), priority=acuity)
        .release(beds)
    )
    minor = sj.Trajectory("minor").visit(doctors, time(MINOR), priority=acuity)
    patient = (
        sj.Trajectory("patient")
        .set_attribute("acuity", sj.Choice(range(3), weights=MIX))
        .visit(nurses, time(TRIAGE))
        .branch_if(acuity < 2, major, otherwise=minor)
    )
    if not grouped:
        patient = patient.record(acuity.map(stays), sj.this.age)
    patients = sj.Source(env, patient, every=sj.Exponential(mean=GAP))
    if grouped:  # By class and by hour, with a target and percentiles, in place of the stays.
        patients.stats.within(240, name="in_time")
        classes = patients.stats.by("acuity")
        patients.stats.by_time(60, period=1440)
    if grouped == "everything":
        classes.by_time(60, period=1440)
        doctors.stats.within(30)
        doctors.stats.by("acuity")
        doctors.stats.by_time(60, period=1440)
    env.run(until=n * GAP)
    if grouped:
        stays = [each.sojourn for each in classes.values()]
        within = [each.in_time.mean for each in classes.values()]
    else:
        within = [(stay.values <= 240).mean() for stay in stays]
    return {
        "within_4h": within,
        "stay": [stay.mean for stay in stays],
        "doctors": doctors.stats.utilization.mean,
    }


def on_simpy(n, seed):
    rng, env = random.Random(seed), simpy.Environment()
    nurses = simpy.Resource(env, NURSES)
    doctors, beds = simpy.PriorityResource(env, DOCTORS), simpy.PriorityResource(env, BEDS)
    stays, worked, sigma = [[] for _ in MIX], [0.0], math.sqrt(math.log(1.25))

    def time(mean):
        return rng.lognormvariate(math.log(mean) - sigma**2 / 2, sigma)

    def see_doctor(acuity, mean):
        with doctors.request(priority=acuity) as turn:
            yield turn
            work = time(mean)
            yield env.timeout(work)
            worked[0] += work

    def patient():
        arrived, acuity = env.now, rng.choices(range(3), MIX)[0]
        with nurses.request() as turn:
            yield turn
            yield env.timeout(time(TRIAGE))
        if acuity < 2:
            with beds.request(priority=acuity) as bed:
                yield bed
                yield from see_doctor(acuity, ASSESS)
                yield env.timeout(time(TESTS))
                yield from see_doctor(acuity, REVIEW)
        else:
            yield from see_doctor(acuity, MINOR)
        stays[acuity].append(env.now - arrived)

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(1 / GAP))
            env.process(patient())

    env.process(arrivals())
    env.run(until=n * GAP)
    return {
        "within_4h": [fmean(x <= 240 for x in s) for s in stays],
        "stay": [fmean(s) for s in stays],
        "doctors": worked[0] / DOCTORS / env.now,
    }
