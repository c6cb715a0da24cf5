import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "docs/examples/entities_mmc.py"
simulate = runpy.run_path(str(SCRIPT))["simulate"]


@pytest.mark.slow
def test_the_wait_is_erlangs():
    stats = simulate(until=20_000)
    assert stats.wait.mean == pytest.approx(4 / 9, rel=0.15)
    assert stats.utilization.mean == pytest.approx(2 / 3, rel=0.02)
