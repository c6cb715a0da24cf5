"""Exact steady-state results for queues, to check a model against or to do without one.

Rates and times are plain numbers, in any one unit.
"""

from sojourn_theory.general import mg1, priority
from sojourn_theory.markov import erlang_a, erlang_b, erlang_c, mmc, repair
from sojourn_theory.measures import Measures, UnstableQueue
from sojourn_theory.network import Network, mva

__all__ = [
    "Measures",
    "Network",
    "UnstableQueue",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "mg1",
    "mmc",
    "mva",
    "priority",
    "repair",
]
