import pytest

import sojourn as sj
from fairshare import FairShare
from sojourn.testing import check_discipline


def test_conforms():
    check_discipline("fairshare", data=["a", "b", "c"])


def test_conforms_with_unequal_shares():
    check_discipline(FairShare({"a": 3, "b": 0.5}), data=["a", "b", "c"])


def test_conforms_when_a_request_can_change_class():
    check_discipline(FairShare(key=lambda request: request.priority))


def test_is_found_by_its_entry_point():
    (entry,) = [entry for entry in sj.Registry().entries() if entry.name == "fairshare"]
    assert (entry.factory, entry.plugin.package) == (FairShare, "sojourn-fairshare")


def order_of_service(discipline, jobs):
    """Serve (arrival, class, work) on one server, and spell out the classes as they start."""
    env = sj.Environment()
    cpu = sj.Facility(env, discipline=discipline)
    made = []
    for arrival, group, work in jobs:
        env.run(until=arrival, inclusive=True)
        made.append(cpu.use(work, data=group))
    env.run()
    return "".join(job.data for job in sorted(made, key=lambda job: job.started))


def test_a_flood_delays_only_its_own_class():
    jobs = [(0, "a", 1)] * 5 + [(0, "b", 1)] * 2
    assert order_of_service("fairshare", jobs) == "abab" + "aaa"


def test_classes_share_work_and_not_turns():
    jobs = [(0, "a", 3)] * 3 + [(0, "b", 1)] * 6
    assert order_of_service("fairshare", jobs) == "abbbabbba"


def test_service_follows_the_shares():
    jobs = [(0, "a", 1)] * 8 + [(0, "b", 1)] * 4
    assert order_of_service(FairShare({"a": 2}), jobs) == "aba" * 4


def test_a_class_saves_no_credit_while_away():
    jobs = [(0, "a", 1)] * 9 + [(5.5, "b", 1)] * 3
    assert order_of_service("fairshare", jobs) == "aaaaaa" + "bababa"


def test_leases_count_by_their_units():
    desk = sj.Resource(sj.Environment(), 0, discipline="fairshare")
    for group, amount in [("a", 2)] * 2 + [("b", 1)] * 4:
        desk.request(amount, data=group)
    assert "".join(request.data for request in desk.queue) == "abbabb"


@pytest.mark.parametrize("share", [0, -1, float("inf"), float("nan")])
def test_a_share_must_be_positive(share):
    with pytest.raises(ValueError, match="share of 'a'"):
        FairShare({"a": share})
