"""Producers and consumers around a small buffer, after the buffer example of SIM.JS."""

import sojourn as sj
from sojourn_entities import Entity, Simulation


class Producer(Entity):
    def start(self, buffer, mean):
        self.buffer, self.effort = buffer, sj.Exponential(mean=mean, stream=self.name)
        self.make()

    def make(self):
        self.set_timer(self.effort).done(self.hand_in)

    def hand_in(self):
        self.put_buffer(self.buffer, 1).done(self.make)


class Consumer(Entity):
    def start(self, buffer, mean):
        self.buffer, self.effort = buffer, sj.Exponential(mean=mean, stream=self.name)
        self.fetch()

    def fetch(self):
        self.get_buffer(self.buffer, 1).done(self.use)

    def use(self):
        self.set_timer(self.effort).done(self.fetch)


def simulate(producers=2, consumers=3, size=4, until=10_000, seed=1):
    simulation = Simulation(seed=seed)
    buffer = sj.Container(simulation.env, size, name="buffer")
    for _ in range(producers):
        simulation.add(Producer, buffer, mean=1)
    for _ in range(consumers):
        simulation.add(Consumer, buffer, mean=1.5)
    simulation.run(until)
    return buffer.stats


if __name__ == "__main__":
    print(simulate())
