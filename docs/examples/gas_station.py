"""Two pumps share a tank, and a truck is called when it runs low. Time is in minutes."""

import sojourn as sj

GAP = sj.Uniform(low=0.5, high=5)
FILL = sj.DiscreteUniform(low=25, high=45)  # Litres.
FLOW = 120  # Litres a minute.


def model(env, size=200, reorder_at=45, truck_delay=10):
    pumps = sj.Resource(env, 2, name="pumps")
    tank = sj.Container(env, size, init=size, name="tank")
    sold, delivered = sj.Counter(env, name="sold"), sj.Counter(env, name="delivered")

    def car():
        with pumps.request() as turn:
            yield turn
            litres = yield tank.get(env.sample(FILL))
            sold.record(litres)
            yield env.timeout(litres / FLOW)

    def truck():
        # With a lower mark than the largest fill, a car could wait on a tank that is not yet low.
        yield tank.when_at_most(reorder_at)
        yield env.timeout(truck_delay)
        litres = size - tank.level
        yield tank.put(litres)
        delivered.record(litres)

    sj.Source(env, car, every=GAP)
    env.repeat(truck)


settings = {"until": 24 * 60, "seed": 1}
