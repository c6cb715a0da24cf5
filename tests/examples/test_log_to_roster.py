import re
import runpy
import sys
from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "log_to_roster.py"


@pytest.mark.slow
def test_a_log_gives_its_own_inputs_and_a_roster_that_meets_the_target(monkeypatch, capsys):
    monkeypatch.syspath_prepend(SAMPLE.parent)
    monkeypatch.setattr(sys, "argv", [str(SAMPLE)])
    with pytest.warns(RuntimeWarning, match="may last longer"):
        names = runpy.run_path(str(SAMPLE), run_name="__main__")
    printed = capsys.readouterr().out
    assert (names["talk"].best.mean, names["talk"].best.sd) == pytest.approx((180, 140), rel=0.03)
    assert names["patience"].best.mean == pytest.approx(300, rel=0.08)
    assert list(names["today"].counts.values()) == pytest.approx(
        [0] * 8 + [7] * 10 + [0] * 6, abs=0.1
    )
    assert "None differs" in printed
    assert "It meets every target" in printed
    shares = [float(share) for share in re.findall(r">= 0.8 at \d\d:00 +([\d.]+)", printed)]
    assert len(shares) == 10
    assert 0.792 < min(shares) < 0.87
