import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "docs/examples/entities_buffer.py"
simulate = runpy.run_path(str(SCRIPT))["simulate"]


@pytest.mark.slow
def test_level_and_waits_are_those_of_the_birth_death_chain():
    # The state is the level, plus blocked producers, less idle consumers: from -3 to 6.
    def making(state):
        return 2 - max(0, state - 4)

    def using(state):
        return (3 + min(0, state)) / 1.5

    weights = {-3: 1.0}
    for state in range(-2, 7):
        weights[state] = weights[state - 1] * making(state - 1) / using(state)

    def mean(function):
        return sum(function(state) * weights[state] for state in weights) / sum(weights.values())

    stats, throughput = simulate(until=30_000), mean(making)
    assert stats.level.mean == pytest.approx(mean(lambda n: min(max(n, 0), 4)), rel=0.05)
    assert stats.put_wait.mean == pytest.approx(mean(lambda n: max(n - 4, 0)) / throughput, rel=0.1)
    assert stats.get_wait.mean == pytest.approx(mean(lambda n: max(-n, 0)) / throughput, rel=0.1)
