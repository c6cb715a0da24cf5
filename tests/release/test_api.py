"""What the release made public is still there. Additions are free."""

import pytest
from tests.release import api

ENTRIES = api.entries(api.LISTING.read_text())


def test_nothing_public_is_removed_renamed_reordered_or_made_required():
    found = [breach for head, lines in ENTRIES.items() for breach in api.breaches(head, lines)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda a, b=0, *, c=0: 0, False),
        (lambda a=0, b=0, c=0, d=0, *, e=0: 0, False),
        (lambda a, b=0, **options: 0, False),
        (lambda a, b=0: 0, True),
        (lambda x, b=0, *, c=0: 0, True),
        (lambda a, d=0, b=0, *, c=0: 0, True),
        (lambda a, *, b=0, c=0: 0, True),
        (lambda a, /, b=0, *, c=0: 0, True),
        (lambda a, b, *, c=0: 0, True),
        (lambda a, b=0, *, c=0, d: 0, True),
    ],
)
def test_a_signature_may_only_grow(function, breaks):
    assert any(api.call_breaches("(a, b=, *, c=)", api.parameters(function))) == breaks


@pytest.mark.parametrize(
    ("head", "lines"),
    [
        ("sojourn.Missing", []),
        ("sojourn.Event = sojourn.Timeout", []),
        ("sojourn.Event(...) < sojourn.Timeout", []),
        ("sojourn.Trajectory(...)", ["missing"]),
        ("sojourn.Trajectory(...)", ["name settable"]),
        ("sojourn.Trajectory(...)", ["name()"]),
        ("sojourn.Trajectory(...)", ["tag(label)"]),
        ("$ plugins --missing", []),
        ("$ simpy -m", []),
        ("@ discipline missing", []),
    ],
)
def test_each_kind_of_loss_is_noticed(head, lines):
    assert any(api.breaches(head, lines))
