"""An M/M/c queue: Poisson arrivals, exponential service, and one line for several servers.

Run it with ``sojourn run docs/examples/mmc.py``. Add ``--set servers=3,4,5`` to compare.
"""

import sojourn as sj
import sojourn_theory


def model(env, servers=3, rate=2.0, service=1.0):
    desk = sj.Resource(env, servers, name="desk")
    work = sj.Exponential(mean=service, stream="service")

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(work)

    sj.Source(env, customer, every=sj.Exponential(rate=rate), name="customer")


def theory(servers, rate, service):
    """The long-run means, to show beside the estimates. An overloaded queue has none."""
    if rate * service >= servers:
        return {}
    exact = sojourn_theory.mmc(arrival_rate=rate, mean_service=service, servers=servers)
    return {
        "desk.wait": exact.wait,
        "desk.sojourn": exact.sojourn,
        "desk.queue_length": exact.queue_length,
        "desk.utilization": exact.utilization,
    }


settings = {
    "until": 2500,
    "warmup": 100,
    "replications": 20,
    "seed": 1,
    "measures": ["desk.wait", "desk.sojourn", "desk.queue_length", "desk.utilization"],
    "theory": theory,
}
