"""Every built-in discipline passes the kit, and each kind of fault fails it."""

import random
from math import inf

import pytest

import sojourn as sj
from sojourn.testing import ConformanceError, check_discipline

BUILT_IN = sj.Registry(only=["sojourn_disciplines"]).names("discipline")


def test_there_are_twelve_built_in_disciplines():
    names = "fcfs lifo lcfs random priority preemptive sjf srpt edf ps rr las"
    assert sorted(names.split()) == BUILT_IN


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_conforms(name):
    check_discipline(sj.RoundRobin(quantum=0.7) if name == "rr" else name, rounds=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_conforms_at_length(name):
    check_discipline(sj.RoundRobin(quantum=0.1) if name == "rr" else name, rounds=5)


def test_idling_on_purpose_has_to_be_declared():
    check_discipline(sj.ProcessorSharing(limit=2), idles=True, rounds=1)
    with pytest.raises(ConformanceError, match="does not conserve work"):
        check_discipline(sj.ProcessorSharing(limit=2))


class Plain(sj.Queue):
    def __init__(self, resource):
        self.requests = []

    def push(self, request):
        self.requests.append(request)

    def remove(self, request):
        self.requests.remove(request)

    def __iter__(self):
        return iter(self.requests)


class Queues(sj.Discipline):
    def __init__(self, queue):
        self.queue = queue


class Forgets(Plain):
    def push(self, request):
        self.requests = [*self.requests[:3], request]


class RemovesTheHead(Plain):
    def remove(self, request):
        del self.requests[0]


class NeverRemoves(Plain):
    def remove(self, request):
        pass


class RefusesVictims(Plain):
    def push(self, request):
        if not request.attained:
            super().push(request)


class OffersTheLast(Plain):
    def first(self):
        return self.requests[-1]


class HasItsOwnDice(Plain):
    dice = random.Random(1)

    def push(self, request):
        self.requests.insert(self.dice.randint(0, len(self.requests)), request)


class TurnsWhenRead(Plain):
    def first(self):
        return self.requests[0]

    def __iter__(self):
        self.requests.reverse()
        return iter(self.requests)


class SharesOneQueue(sj.Discipline):
    def __init__(self):
        self.only = Plain(None)

    def queue(self, resource):
        return self.only


class SharesOneCounter(sj.RankedDiscipline):
    def queue(self, resource):
        self.count = 0
        return super().queue(resource)

    def rank(self, request):
        self.count += 1
        return self.count % 3


@pytest.mark.parametrize(
    ("discipline", "complaint"),
    [
        (Queues(Forgets), "loses a job"),
        (Queues(RemovesTheHead), "(?s)loses a job.*with cancels"),
        (Queues(NeverRemoves), "keeps a job that has gone|offers"),
        (Queues(RefusesVictims), "(?s)loses a job.*with (capacity changes|a full queue)"),
        (Queues(OffersTheLast), r"first\(\) offers another"),
        (Queues(HasItsOwnDice), "two runs with one seed differ"),
        (Queues(TurnsWhenRead), "a look at the queue"),
        (SharesOneQueue, "second resource"),
        (SharesOneCounter, "is not deterministic"),
        (sj.RankedDiscipline, "must define rank"),
    ],
)
def test_a_broken_queue_fails(discipline, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_discipline(discipline)


class Even(sj.Server):
    """Processor sharing, the plain way."""

    def __init__(self):
        self.left, self.speed, self.since = {}, 0, 0

    def remaining(self, job):
        return max(0, self.left[job] - self.speed * (self.now - self.since))

    def add(self, job):
        self.wake()
        self.left[job] = job.work
        self.start(job)
        self.wake()

    def remove(self, job):
        del self.left[job]
        self.wake()

    def resize(self):
        self.wake()

    def wake(self):
        self.left, self.since = {job: self.remaining(job) for job in self.left}, self.now
        for job in [job for job, left in self.left.items() if self.is_done(left)]:
            del self.left[job]
            self.finish(job)
        self.speed = self.share() if self.left else 0
        self.wake_at(self.now + min(self.left.values()) / self.speed if self.speed else inf)

    def is_done(self, left):
        return left < 1e-9

    def share(self):
        return min(1, self.capacity / len(self.left))


class Servers(sj.SharingDiscipline):
    def __init__(self, server):
        self.server = lambda facility: server()


class TooFast(Even):
    def share(self):
        return min(2, self.capacity / len(self.left))


class NeverSlows(Even):
    def share(self):
        return 1


class UsesOneServer(Even):
    def share(self):
        return min(1, self.capacity) / len(self.left)


class FinishesEarly(Even):
    def is_done(self, left):
        return left < 0.2


class NeverFinishes(Even):
    def is_done(self, left):
        return False


class IgnoresCapacity(Even):
    def resize(self):
        pass


class IgnoresAborts(Even):
    def remove(self, job):
        pass


class KeepsTheOldSpeed(Even):
    def remove(self, job):
        del self.left[job]


@pytest.mark.parametrize(
    ("server", "complaint"),
    [
        (TooFast, "does not conserve work"),
        (NeverSlows, "does not conserve work"),
        (UsesOneServer, "does not conserve work"),
        (FinishesEarly, "does not conserve work"),
        (NeverFinishes, "never comes to rest"),
        (IgnoresCapacity, "with capacity changes"),
        (IgnoresAborts, "with cancels"),
        (KeepsTheOldSpeed, "with cancels"),
    ],
)
def test_a_broken_server_fails(server, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        check_discipline(Servers(server))


class FewestUnits(sj.RankedDiscipline):
    preemptive = True

    def rank(self, request):
        return request.amount, request.data


@pytest.mark.parametrize("discipline", [Queues(Plain), Servers(Even), "fewest"])
def test_a_sound_outsider_passes(discipline):
    registry = sj.Registry(extra={"discipline:fewest": FewestUnits})
    check_discipline(discipline, data="xy", rounds=1, registry=registry)


def test_a_failure_shows_the_script():
    with pytest.raises(ConformanceError, match=r"On a facility of 1, .*:\n  t=\S+ arrive job 0"):
        check_discipline(Servers(NeverSlows))


def test_resources_come_from_the_registry():
    with pytest.raises(LookupError, match="no resource named 'facility'"):
        check_discipline("ps", registry=sj.Registry(block=["resource:facility"]))


def test_bad_arguments_are_not_failures_of_the_discipline():
    with pytest.raises(TypeError, match="expected a discipline"):
        check_discipline(3)
    with pytest.raises(ValueError, match="nothing to check"):
        check_discipline("ps", rounds=0)


def test_a_discipline_that_reads_work_is_told_to_say_so():
    class Longest(sj.RankedDiscipline):
        def rank(self, request):
            return -request.work

    with pytest.raises(ConformanceError, match="set needs_work = True"):
        check_discipline(Longest)


def test_a_rank_that_ages_is_told_to_bring_a_queue():
    class HighestResponseRatio(sj.RankedDiscipline):
        needs_work = True

        def rank(self, request):
            return (request.arrived - request.env.now) / (request.work or 1)

    with pytest.raises(ConformanceError, match="needs its own Queue"):
        check_discipline(HighestResponseRatio)


def test_a_rank_may_be_drawn_at_random():
    class Coin(sj.RankedDiscipline):
        def rank(self, request):
            return request.env.sample(sj.Bernoulli(p=0.5, stream=request.resource.name))

    check_discipline(Coin, rounds=1)


@pytest.mark.parametrize("after", [0.5, 120, 86400 * 30])
def test_a_rank_that_changes_after_a_wait_of_any_length_fails(after):
    class Promotes(sj.RankedDiscipline):
        def rank(self, request):
            return -9 if request.resource.env.now - request.arrived > after else request.priority

    with pytest.raises(ConformanceError, match="must not change during a wait"):
        check_discipline(Promotes)


class FitsFirst(Plain):
    def __init__(self, resource):
        self.requests, self.resource = [], resource

    def __iter__(self):
        return iter(sorted(self.requests, key=lambda each: each.amount > self.resource.available))


def test_a_discipline_is_tried_only_where_it_suits():
    discipline = Queues(FitsFirst)
    with pytest.raises(ConformanceError, match=r"stores, set suits = \('facility', 'resource'\)"):
        check_discipline(discipline, rounds=1)
    discipline.suits = ("facility", "resource")
    check_discipline(discipline, rounds=1)


def test_a_discipline_that_chooses_units_can_pass():
    class Highest(Plain):
        def choose_unit(self, request, free):
            return max(free)

    discipline = Queues(Highest)
    discipline.suits = ("facility", "resource")
    check_discipline(discipline, rounds=1)


def test_a_queue_that_lists_none_is_an_error_and_no_crash():
    class Blank(Plain):
        def first(self):
            return self.requests[0]

        def __iter__(self):
            return iter([None])

    env = sj.Environment()
    desk = sj.Resource(env, sj.Schedule({5: 1}), discipline=Queues(Blank), queue_size=1)
    desk.request(keep=True)
    for action in (env.run, desk.request):
        with pytest.raises(RuntimeError, match="lists None"):
            action()


@pytest.mark.parametrize("suits", ["store", (), ("shop",)])
def test_suits_must_name_kinds_of_resource(suits):
    discipline = Queues(Plain)
    discipline.suits = suits
    with pytest.raises(ValueError, match="suits must be a tuple"):
        check_discipline(discipline)
