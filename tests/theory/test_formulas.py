"""The formulas against known figures, exact arithmetic and solved Markov chains."""

import math
from datetime import timedelta
from fractions import Fraction

import numpy as np
import pytest

import sojourn as sj
import sojourn_theory as theory

EXPONENTIAL = sj.Exponential(mean=1)


def six_places(value):
    return pytest.approx(value, abs=5e-7)


def close(value, rel=1e-11):
    return pytest.approx(float(value), rel=rel, abs=0)


def solve(start, moves):
    """Return the stationary probabilities of the chain whose ``moves(state)`` are (state, rate)."""
    states, edges = [start], []
    index = {start: 0}
    for state in states:
        for target, rate in moves(state):
            if rate:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                edges.append((index[state], index[target], rate))
    balance = np.zeros((len(states), len(states)))
    for source, target, rate in edges:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


def mean(chain, function):
    return sum(p * function(state) for state, p in chain.items())


def test_known_figures_of_markovian_queues():
    assert theory.mmc(arrival_rate=2, servers=3).wait == close(4 / 9)
    assert theory.mmc(arrival_rate=8, servers=10).wait == six_places(0.204590)
    assert theory.erlang_b(servers=10, load=8) == six_places(0.121661)
    finite = theory.mmc(arrival_rate=4, servers=3, queue_size=5)
    assert (finite.rejected, finite.wait) == six_places((0.279540, 1.052230))
    impatient = theory.erlang_a(arrival_rate=10, servers=10, mean_patience=2)
    assert impatient.reneged == six_places(0.103913)
    shop = theory.repair(machines=10, failure_rate=0.1, repairers=2)
    assert shop.in_system == six_places(1.038638)


@pytest.mark.parametrize(
    ("service", "wait"),
    [(1, 2), (sj.Uniform(low=0, high=2), 2.666667), (sj.Erlang(k=2, mean=1), 3), (EXPONENTIAL, 4)],
)
def test_known_figures_of_mg1(service, wait):
    assert theory.mg1(arrival_rate=0.8, service=service).wait == six_places(wait)
    shared = theory.mg1(arrival_rate=0.8, service=service, discipline="ps")
    stacked = theory.mg1(arrival_rate=0.8, service=service, discipline="lcfs")
    assert (shared.sojourn, shared.queue_length) == six_places((5, 0))
    assert (stacked.sojourn, stacked.queue_length) == six_places((5, 4 - 0.8))


def test_known_figures_of_priorities():
    polite = theory.priority(arrival_rates=[0.3, 0.5], services=EXPONENTIAL)
    assert [each.wait for each in polite] == six_places([1.142857, 5.714286])
    rude = theory.priority(arrival_rates=[0.3, 0.5], services=EXPONENTIAL, preemptive=True)
    assert [each.sojourn for each in rude] == six_places([1.428571, 7.142857])


@pytest.mark.parametrize(("users", "throughput"), [(5, 1.363877), (10, 1.899766)])
def test_known_figures_of_a_closed_network(users, throughput):
    network = theory.mva(demands=[0.5, 0.3, 0.2], users=users, think_time=2)
    assert network.throughput == six_places(throughput)


@pytest.mark.parametrize("load", [500, 950, 999])
def test_a_thousand_servers_match_exact_arithmetic(load):
    terms = [Fraction(1)]
    for busy in range(1, 1001):
        terms.append(terms[-1] * load / busy)
    waiting = terms[-1] * 1000 / (1000 - load)
    delayed = waiting / (sum(terms[:-1]) + waiting)
    assert theory.erlang_b(servers=1000, load=load) == close(terms[-1] / sum(terms))
    assert theory.erlang_c(servers=1000, load=load) == close(delayed)
    assert theory.mmc(arrival_rate=load, servers=1000).wait == close(delayed / (1000 - load))


@pytest.mark.parametrize("load", [700, 1000, 5000])
@pytest.mark.parametrize("patience", [None, 2])
def test_a_thousand_servers_with_a_finite_queue_match_exact_arithmetic(load, patience):
    terms = [Fraction(1)]
    for n in range(1, 1051):
        quitting = Fraction(max(n - 1000, 0), patience) if patience else 0
        terms.append(terms[-1] * load / (min(n, 1000) + quitting))
    total = sum(terms)
    options = {"arrival_rate": load, "servers": 1000, "queue_size": 50}
    found = theory.erlang_a(mean_patience=2, **options) if patience else theory.mmc(**options)
    assert found.rejected == close(terms[-1] / total)
    assert found.queue_length == close(sum(k * t for k, t in enumerate(terms[1000:])) / total)
    assert found.in_system == close(sum(n * t for n, t in enumerate(terms)) / total)
    assert found.throughput / load + found.rejected + found.reneged == close(1)


def test_patience_as_long_as_service_makes_the_number_present_poisson():
    found = theory.erlang_a(arrival_rate=3000, servers=1000, mean_patience=1)
    assert (found.in_system, found.reneged) == pytest.approx((3000, 2 / 3), rel=1e-11)


def test_the_wait_of_those_served_matches_a_chain_that_follows_one_customer():
    def moves(n):
        return [(n + 1, 3 * (n < 8)), (n - 1, min(n, 2) / 0.8 + max(n - 2, 0) / 1.5)]

    chain = solve(0, moves)
    # First-step analysis, by place in the queue: the chance of service, and the wait times that.
    chance, waited = [1.0], [0.0]
    for ahead in range(6):
        up = 2 / 0.8 + ahead / 1.5
        total = up + 1 / 1.5
        chance.append(up / total * chance[-1])
        waited.append(chance[-1] / total + up / total * waited[-1])
    served = sum(chain[n] * chance[max(n - 1, 0)] for n in range(8))
    wait = sum(chain[n] * waited[max(n - 1, 0)] for n in range(8)) / served
    found = theory.erlang_a(
        arrival_rate=3, mean_service=0.8, servers=2, mean_patience=1.5, queue_size=6
    )
    assert (found.wait, found.sojourn) == pytest.approx((wait, wait + 0.8))
    assert found.utilization == close(mean(chain, lambda n: min(n, 2) / 2))


def test_long_waits_at_one_server_are_exponentially_rare():
    assert theory.erlang_c(servers=1, load=0.8, longer_than=5) == close(0.8 / math.e)


def test_no_waiting_room_is_erlang_b():
    found = theory.mmc(arrival_rate=4, mean_service=2, servers=10, queue_size=0)
    assert (found.rejected, found.wait) == six_places((0.121661, 0))


@pytest.mark.parametrize(("machines", "repairers"), [(6, 2), (3, 5), (1200, 1000)])
def test_repair_matches_exact_arithmetic(machines, repairers):
    terms = [Fraction(1)]
    for down in range(machines):
        terms.append(terms[-1] * (machines - down) * 5 / min(down + 1, repairers))
    down = sum(n * term for n, term in enumerate(terms)) / sum(terms)
    found = theory.repair(machines=machines, repairers=repairers, failure_rate=2.5, mean_repair=2)
    assert found.in_system == close(down)
    assert found.sojourn == close(down / ((machines - down) * Fraction(5, 2)))


@pytest.mark.parametrize("preemptive", [False, True])
def test_priorities_match_a_solved_chain(preemptive):
    rates, means = (0.2, 0.1), (0.5, 1.5)

    def state(first, second, serving=None):
        if serving is None or preemptive:
            serving = 0 if first else 1 if second else None
        return first, second, serving

    def moves(now):
        first, second, serving = now
        if first + second < 18:
            yield state(first + 1, second, serving), rates[0]
            yield state(first, second + 1, serving), rates[1]
        if serving is not None:
            yield state(first - (serving == 0), second - (serving == 1)), 1 / means[serving]

    chain = solve(state(0, 0), moves)
    services = [sj.Exponential(mean=each) for each in means]
    classes = theory.priority(arrival_rates=rates, services=services, preemptive=preemptive)
    for k, found in enumerate(classes):
        assert found.in_system == close(mean(chain, lambda s, k=k: s[k]), 1e-6)
        assert found.queue_length == close(mean(chain, lambda s, k=k: s[k] - (s[2] == k)), 1e-6)


def test_mean_value_analysis_matches_a_solved_chain():
    def moves(state):
        thinking, a, b = state
        yield (thinking - 1, a + 1, b), thinking / 2
        yield (thinking, a - 1, b + 1), (a > 0) / 0.5
        yield (thinking + 1, a, b - 1), (b > 0) / 0.3

    chain = solve((7, 0, 0), moves)
    found = theory.mva(demands=[0.5, 0.3], users=7, think_time=2)
    assert found.in_system == pytest.approx([mean(chain, lambda s, k=k: s[k]) for k in (1, 2)])
    assert found.utilization[0] == close(mean(chain, lambda s: s[1] > 0))
    assert found.response == close(7 / found.throughput - 2)


def test_an_infinite_variance_means_an_infinite_wait():
    assert theory.mg1(arrival_rate=0.1, service=sj.Pareto(shape=1.5)).wait == math.inf


@pytest.mark.slow
def test_service_may_be_a_scipy_distribution():
    from scipy import stats

    for service in (stats.uniform(0, 2), stats.Uniform(a=0, b=2)):
        assert theory.mg1(arrival_rate=0.8, service=service).wait == close(8 / 3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.mmc(arrival_rate=3, servers=3),
        lambda: theory.mmc(arrival_rate=49, mean_service=1 / 49),  # It rounds to just under 1.
        lambda: theory.erlang_c(servers=1000, load=1001),
        lambda: theory.mg1(arrival_rate=1, service=EXPONENTIAL, discipline="ps"),
        lambda: theory.mg1(arrival_rate=0.01, service=sj.Pareto(shape=1)),
        lambda: theory.priority(arrival_rates=[0.3, 0.7], services=1, preemptive=True),
    ],
)
def test_an_unstable_queue_is_refused(call):
    with pytest.raises(theory.UnstableQueue, match="grows without end"):
        call()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: theory.mmc(arrival_rate=math.nan), "arrival_rate must be finite"),
        (lambda: theory.mmc(arrival_rate=1, servers=2.5), "servers must be a whole"),
        (lambda: theory.mmc(arrival_rate=1, queue_size=-1), "queue_size must be a whole"),
        (lambda: theory.mmc(arrival_rate=1, mean_service=timedelta(1)), "plain number"),
        (lambda: theory.mg1(arrival_rate=1, service=sj.Constant(timedelta(1))), "plain number"),
        (lambda: theory.mg1(arrival_rate=1, service="long"), "mean and a variance"),
        (lambda: theory.mg1(arrival_rate=0.5, service=1, discipline="sjf"), "not 'sjf'"),
        (lambda: theory.priority(arrival_rates=[0.1], services=[1, 2]), "not 1 and 2"),
        (lambda: theory.mva(demands=[1, -1], users=2), r"demands\[1\]"),
        (lambda: theory.mva(demands={1: 0.2, 2: 0.3}, users=2), "demands must be a list"),
        (lambda: theory.priority(arrival_rates={0.2, 0.1}, services=1), "in order; not a set"),
        (lambda: theory.priority(arrival_rates=[0.1], services={1: 2}), "services must be a list"),
        (lambda: theory.mva(demands=[], users=2), "needs a station"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
