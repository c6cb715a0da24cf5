"""An M/M/c queue in callback style, after the facility example of SIM.JS."""

import sojourn as sj
from sojourn_entities import Entity, Simulation


class Customers(Entity):
    def start(self, tellers, gap, service):
        self.set_timer(gap).done(self.use_facility, tellers, service).done(
            self.start, tellers, gap, service
        )


def simulate(servers=3, rate=2, until=20_000, seed=1):
    simulation = Simulation(seed=seed)
    tellers = sj.Facility(simulation.env, servers, name="tellers")
    simulation.add(Customers, tellers, sj.Exponential(rate=rate), sj.Exponential(mean=1))
    simulation.run(until)
    return tellers.stats


if __name__ == "__main__":
    print(simulate())
