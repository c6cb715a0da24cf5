"""A machine cannot start its next part until the packer has taken the last one.

The machine asks for the packer, and another process gives the packer back.
"""

import sojourn as sj


def model(env, making=20, packing=30):
    packer = sj.Resource(env, 1, name="packer")

    def pack(lease):
        yield env.timeout(packing)
        packer.release(lease)

    def make():
        yield env.timeout(making)
        lease = packer.request()
        yield lease
        lease.owner = env.process(pack(lease))

    env.repeat(make)


settings = {"until": 8 * 60}
