"""A store as a pipe: the reader is sometimes busy when a message comes, and reads it late."""

import sojourn as sj

BETWEEN_MESSAGES = sj.DiscreteUniform(low=6, high=10)
BUSY = sj.DiscreteUniform(low=4, high=8)


def model(env, between=BETWEEN_MESSAGES, busy=BUSY):
    pipe = sj.Store(env, name="pipe")

    async def write():
        await env.timeout(between)
        await pipe.put(env.now)

    async def read():
        sent = await pipe.get()
        print(f"{env.now:g}: read", f"{env.now - sent:g} late" if env.now > sent else "on time")
        await env.timeout(busy)

    env.repeat(write)
    env.repeat(read)


settings = {"until": 100, "seed": 1}
