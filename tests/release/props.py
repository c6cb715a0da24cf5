"""The classes that the random models use, as a user would write them."""

import sojourn as sj


class LargestFirst(sj.RankedDiscipline):
    def rank(self, request):
        return (request.priority, -request.weight)


class Ruthless(sj.RankedDiscipline):
    preemptive = True

    def rank(self, request):
        return request.deadline


class Stack(sj.Queue):
    def __init__(self):
        self.requests = []

    def __len__(self):
        return len(self.requests)

    def __iter__(self):
        return reversed(self.requests)

    def push(self, request):
        self.requests.append(request)

    def remove(self, request):
        self.requests.remove(request)


class Stacked(sj.Discipline):
    def queue(self, resource):
        return Stack()


class Desk(sj.Resource):
    """It overrides nothing."""


class Reserved(sj.Resource):
    """It keeps its last unit for the urgent, while any other is in use."""

    def can_serve(self, request):
        spare = request.priority <= 0 or self.count == 0 or self.available > request.amount
        return spare and super().can_serve(request)


class Hurried(sj.Resource):
    """Nobody waits here for longer than 3."""

    def request(self, amount=1, **terms):
        return super().request(amount, **terms | {"patience": 3})


class Slow(sj.Facility):
    """A job whose work is given as a number takes twice as long."""

    def use(self, work, **terms):
        return super().use(2 * work if isinstance(work, int | float) else work, **terms)


class Limiter(sj.BaseResource):
    """Its tokens come back two units of time after they are taken."""

    spent = 0

    def take(self, tokens, **terms):
        return self.submit(sj.Request(self, tokens, **terms))

    def can_serve(self, request):
        return self.spent + request.amount <= self.capacity

    def serve(self, request):
        self.spent += request.amount
        self.env.call_later(2, self.refund, request.amount)
        return self.spent

    def refund(self, tokens):
        self.spent -= tokens
        self.settle()

    def add_statistics(self):
        self.spent_slot = self.stats.slot("spent", "time-series")

    def record_levels(self):
        self.spent_slot.set(self.spent)


class Pause(sj.Step):
    def run(self, entity):
        return entity.env.timeout(1) if entity.index % 2 else None


def size(item):
    """Return a small number for whatever is in a store."""
    return item.index % 3 if isinstance(item, sj.Entity) else item
