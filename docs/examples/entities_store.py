"""Items leave a store in order or by a filter, after the store example of SIM.JS."""

import sojourn as sj
from sojourn_entities import Entity, Simulation


class Clerk(Entity):
    def start(self, shelf):
        self.taken = []
        for item in ({"part": "bolt"}, {"part": "nut"}, "a note"):
            self.put_store(shelf, item)
        self.get_store(shelf).done(self.take)
        self.get_store(shelf, lambda item: isinstance(item, str)).done(self.take)

    def take(self):
        self.taken.append(self.callback_message)


def simulate():
    simulation = Simulation()
    shelf = sj.Store(simulation.env, 10, name="shelf")
    clerk = simulation.add(Clerk, shelf)
    simulation.run()
    return clerk.taken, shelf.items


if __name__ == "__main__":
    print("taken: {}\nleft: {}".format(*simulate()))
