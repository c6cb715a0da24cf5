from pathlib import Path

import pytest

from sojourn.cli import main

EXAMPLE = str(Path(__file__).parents[2] / "docs" / "examples" / "mmc.py")
EXACT = {"wait": 4 / 9, "sojourn": 13 / 9, "queue_length": 8 / 9, "utilization": 2 / 3}


@pytest.mark.slow
def test_each_interval_covers_the_theory_that_is_beside_it(capsys):
    assert main(["run", EXAMPLE]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[3:]]
    assert [row[0] for row in rows] == [f"desk.{name}.mean" for name in EXACT]
    for (_, _, low, _, high, theory), exact in zip(rows, EXACT.values(), strict=True):
        assert 0.8 * exact < float(low) <= exact <= float(high) < 1.2 * exact
        assert float(theory) == pytest.approx(exact, abs=0.001)


def test_too_few_servers_get_a_warning_and_no_theory(capsys):
    flags = "--set servers=1 --until 200 --replications 3 --workers 1"
    assert main(["run", EXAMPLE, *flags.split()]) == 0
    out = capsys.readouterr().out
    assert "Still growing" in out
    assert "theory" not in out
