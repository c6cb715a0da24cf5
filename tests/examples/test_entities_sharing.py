import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "docs/examples/entities_sharing.py"
simulate = runpy.run_path(str(SCRIPT))["simulate"]


def test_sharing_slows_both_transfers():
    assert simulate() == {"long": 11, "short": 7}
