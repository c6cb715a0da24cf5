import math

import numpy as np
import pytest

import sojourn as sj


def counted(count):
    counter = sj.Counter()
    counter.record(count)
    return counter


def test_a_counter_counts_pauses_and_resets():
    counter = sj.Counter()
    counter.record()
    counter.record(2)
    counter.pause()
    counter.record(10)
    counter.resume()
    counter.record()
    assert (counter.count, type(counter.count)) == (4, int)
    counter.reset()
    assert counter.count == 0


def test_a_counter_compares_as_its_count():
    three = counted(3)
    assert three == 3 == np.int64(3) == counted(3)
    assert three != 4
    assert 2 < three <= 3 < counted(4)
    assert three == pytest.approx(3)
    assert three
    assert not counted(0)


def test_a_counter_converts_and_prints_as_its_count():
    three = counted(3)
    assert (int(three), float(three), list(range(three))) == (3, 3.0, [0, 1, 2])
    assert (str(three), f"{three:03d}", f"{three:.1f}") == ("3", "003", "3.0")


def test_counters_do_arithmetic():
    lost, served = counted(1), counted(3)
    assert lost / (lost + served) == 0.25
    assert (10 - served, 2 * served, sum([lost, served]), 6 / served) == (7, 6, 4, 2)


def test_adding_in_place_is_refused_as_ambiguous():
    sales = counted(1.5)
    with pytest.raises(TypeError, match=r"record\(n\)"):
        sales += 1
    assert sales.count == 1.5


def test_a_counter_refuses_nan():
    counter = counted(1)
    with pytest.raises(ValueError, match="finite"):
        counter.record(math.nan)
    assert counter.count == 1
