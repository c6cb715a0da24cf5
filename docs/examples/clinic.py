"""A day at an urgent-care clinic: is one more doctor in the evening worth it?

Time is in minutes from opening, at 08:00. The doors close at 20:00, and all who are inside are
seen. Urgent patients go first; the others leave if they wait too long for a doctor.
"""

import sojourn as sj

HOUR = 60
ARRIVALS_AN_HOUR = [4, 6, 8, 7, 6, 5, 5, 6, 9, 11, 10, 6]
TRIAGE = sj.Triangular(low=2, mode=4, high=7)
CONSULTATION = sj.LogNormal(mean=18, sd=8)
PATIENCE = sj.Weibull(shape=2, scale=75)


def model(env, evening_doctors=2, arrivals=ARRIVALS_AN_HOUR):
    nurse = sj.Resource(env, 1, name="nurse")
    shifts = sj.Schedule({0: 2, 4 * HOUR: 3, 8 * HOUR: evening_doctors})
    doctors = sj.Resource(env, shifts, name="doctors")

    # Drawn on arrival, so that a patient is the same patient in every scenario.
    arrive = (
        sj.Trajectory("patient")
        .set_attribute("urgent", sj.Bernoulli(p=0.2))
        .set_attribute("needs", CONSULTATION)
        .set_attribute("patience", PATIENCE)
        .visit(nurse, TRIAGE)
    )
    urgent = sj.Trajectory().seize(doctors, priority=0)
    routine = sj.Trajectory().seize(doctors, priority=1, patience=sj.this["patience"])
    path = (
        arrive.branch_if(sj.this["urgent"] == 1, urgent, otherwise=routine)
        .timeout(sj.this["needs"])
        .release(doctors)
    )
    sj.Source(env, path, every=sj.RateTable([n / HOUR for n in arrivals], step=HOUR))
    return {"overtime": lambda: max(0, env.now - len(arrivals) * HOUR)}


settings = {
    "scenarios": {"evening_doctors": [2, 3, 4]},
    "unit": "minutes",
    "replications": 100,
    "seed": 1,
    "measures": ["doctors.wait", "patient.reneged", "doctors.utilization", "overtime"],
}
