import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "docs/examples/entities_store.py"
simulate = runpy.run_path(str(SCRIPT))["simulate"]


def test_the_oldest_item_and_the_matching_one_are_taken():
    assert simulate() == ([{"part": "bolt"}, "a note"], [{"part": "nut"}])
