"""A bank whose customers leave when they have waited too long. Time is in minutes."""

import sojourn as sj

GAP = sj.Exponential(mean=10)
SERVICE = sj.Exponential(mean=12)
PATIENCE = sj.Uniform(low=1, high=3)


def model(env, customers=10, patience=PATIENCE):
    counter = sj.Resource(env, 1, name="counter")

    def customer():
        try:
            with counter.request(patience=patience) as turn:
                yield turn
                yield env.timeout(SERVICE)
            env.log("has been served")
        except sj.Reneged:
            env.log("gives up")

    sj.Source(env, customer, every=GAP, limit=customers)


if __name__ == "__main__":
    import logging

    logging.basicConfig(level=logging.INFO, format="%(message)s")
    env = sj.Environment(seed=1)
    model(env)
    env.run()
    print(env.summary())
