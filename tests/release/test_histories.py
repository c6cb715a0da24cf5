"""Seeded models still do what they did in the release.

These tests guard against change. They are no proof of being right: the expected values are only
what the release gave, faults and all. The tests against theory and brute force are for that.

If a change of behaviour is meant, see how each seed differs before storing new values:
``histories.py`` has the commands.
"""

import pytest
from tests.release import histories

EXPECTED = histories.load(histories.STORED)


@pytest.mark.parametrize("seed", EXPECTED)
def test_a_model_has_the_history_that_the_release_gave_it(seed):
    found = histories.differences(seed, EXPECTED[seed])
    assert not found, f"to see the history, run: python -m tests.release.histories {seed}"


def test_a_fingerprint_sees_order_and_small_changes_but_not_rounding():
    digest, total = histories.fingerprint([[1.0, "a"], [2.0, "b"]])
    assert histories.fingerprint([[1.0, "b"], [2.0, "a"]])[0] != digest
    for first, second, same in [(1 + 1e-14, 2.0, True), (1 + 1e-7, 2.0, False), (2.0, 1.0, False)]:
        other = histories.fingerprint([[first, "a"], [second, "b"]])
        assert (other == (digest, pytest.approx(total, rel=1e-10))) == same
