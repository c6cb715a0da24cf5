"""Two transfers share one cable, after the processor-sharing example of SIM.JS."""

import sojourn as sj
from sojourn_entities import Entity, Simulation


class Transfer(Entity):
    def start(self, cable, at, size):
        self.set_timer(at).done(self.transmit, cable, size)

    def transmit(self, cable, size):
        self.use_facility(cable, size).done(self.finish)

    def finish(self):
        self.finished = self.now


def simulate():
    simulation = Simulation()
    cable = sj.Facility(simulation.env, discipline="ps", name="cable")
    simulation.add(Transfer, cable, at=0, size=10, name="long")
    simulation.add(Transfer, cable, at=5, size=1, name="short")
    simulation.run(100)
    return {transfer.name: transfer.finished for transfer in simulation.entities}


if __name__ == "__main__":
    print(simulate())
