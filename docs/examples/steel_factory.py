"""Two casters share a crane. A caster calls for it, and the haul to the yard gives it back."""

import sojourn as sj

CASTING = {"north": (7, 8, 9), "south": (2, 3, 3)}  # Minutes for each slab.


def model(env, haul_time=4):
    crane = sj.Resource(env, 1, name="crane")

    def haul(slab, lease):
        yield env.timeout(haul_time)
        crane.release(lease)
        print(f"{env.now:g}: {slab} is in the yard")

    def caster(name):
        for number, minutes in enumerate(CASTING[name], 1):
            yield env.timeout(minutes)
            lease = crane.request()
            yield lease  # The slab blocks the caster until the crane has it.
            lease.owner = env.process(haul(f"{name} {number}", lease))

    for name in CASTING:
        env.process(caster(name), name)
