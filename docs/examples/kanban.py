"""Make to stock under kanban control. Time is in minutes.

An order takes a finished part, or waits for one. That frees the part's card, which lets the
machine start another. So the maker takes each card, and the customer gives it back.
"""

import sojourn as sj


def model(env, cards=15, mean_gap=10 / 3, mean_work=2.5):
    board = sj.Resource(env, cards, name="cards")
    machine = sj.Facility(env, 1, name="machine")
    shelf = sj.Store(env, name="shelf")
    net_stock = sj.TimeSeriesMonitor(env, name="net_stock", collect=True)  # Below 0, orders wait.
    work = sj.Exponential(mean=mean_work)

    def make(card):
        yield machine.use(work)
        net_stock.increase()
        yield shelf.put(card)

    def dispatch():
        card = board.request()
        yield card
        env.process(make(card))

    def order():
        net_stock.decrease()
        card = yield shelf.get()
        board.release(card)

    env.repeat(dispatch)
    sj.Source(env, order, every=sj.Exponential(mean=mean_gap))


settings = {"until": 50_000, "warmup": 500, "replications": 5, "seed": 1}
