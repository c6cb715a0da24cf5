"""When a source's arrivals come."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Mapping, Set
from fractions import Fraction
from math import inf, nan
from typing import Any

from sojourn.kernel import BaseEnvironment, is_duration, is_number, moment
from sojourn.support import columns
from sojourn_flows import checks
from sojourn_flows.engine.values import bind


class Timing:
    """Gives the times of arrivals, one by one. The base class gives none."""

    def __init__(self) -> None:
        self.row = 0  # The number of the next arrival, counting any that were passed over.

    def following(self, now: float) -> float:
        """Return the time of the arrival after one at ``now``, or infinity."""
        return inf

    def resumed(self, now: float) -> float:
        """Return the time of the first arrival when the source starts, or starts again."""
        return self.following(now)

    def booking(self, now: float, is_first: bool) -> float:
        """Call ``resumed`` or ``following``, which plain Python cannot call once compiled."""
        return self.resumed(now) if is_first else self.following(now)

    def check_not_late(self, now: float) -> None:
        """Raise if the first arrival is in the past."""
        if (first := self.following(now)) < now:
            raise ValueError(
                f"the first arrival, at {moment(first)}, is past: it is {moment(now)}. Give start= "
                "to pass over earlier ones."
            )


class Gaps(Timing):
    """Gaps from a constant, a distribution or a function, which returns None to stop."""

    def __init__(self, env: BaseEnvironment, name: str, every: Any) -> None:
        Timing.__init__(self)
        self.name = name
        self.may_end = callable(every) and not checks.is_distribution(every)
        if self.may_end:
            self.gaps = bind(env, name, lambda: inf if (gap := every()) is None else gap)
        else:
            self.gaps = bind(env, name, every)

    def following(self, now: float) -> float:
        gap = self.gaps.number(None)
        if not gap >= 0:
            self.refuse(gap, now)
        return now + gap

    def refuse(self, gap: float, now: float) -> None:
        advice = "Return None to stop it." if self.may_end else "Truncate the distribution."
        raise ValueError(
            f"source {self.name!r} got the gap {gap} at {moment(now)}, and a gap must be 0 "
            f"or more. {advice}"
        )


class FractionalGaps(Gaps):
    """Equal gaps of a length, such as 1/6, that a float does not hold exactly.

    Six such gaps can add up to just under 1, which would put an arrival in the wrong hour or
    before the stop. So none comes before its exact time. Nor does one come before ``now + gap``,
    which is when a service as long as the gap ends.
    """

    def __init__(self, env: BaseEnvironment, name: str, gap: Fraction) -> None:
        Gaps.__init__(self, env, name, float(gap))
        self.numerator, self.denominator = gap.as_integer_ratio()
        self.latest = nan
        self.exact = 0.0  # The exact time of the latest arrival, times the denominator.

    def following(self, now: float) -> float:
        if now != self.latest:  # The source has started, or started again.
            self.exact = now * self.denominator
        self.exact += self.numerator
        self.latest = max(now + self.numerator / self.denominator, self.exact / self.denominator)
        return self.latest


class ListedGaps(Timing):
    """Gaps from a list."""

    def __init__(self, env: BaseEnvironment, gaps: Iterable[Any]) -> None:
        Timing.__init__(self)
        cells = columns.observations(gaps, "every=")
        if (row := columns.bad_text(cells)) is not None:
            _gap(env, row, cells[row])
        self.gaps = [_gap(env, position, gap) for position, gap in enumerate(cells)]

    def following(self, now: float) -> float:
        return now + self.gaps[self.row] if self.row < len(self.gaps) else inf


class ListedTimes(Timing):
    """Times from a list. Those that go by while the source is off are passed over."""

    def __init__(self, times: Iterable[float]) -> None:
        Timing.__init__(self)
        self.times = list(times)

    def __len__(self) -> int:
        return len(self.times)

    def following(self, now: float) -> float:
        return self.times[self.row] if self.row < len(self.times) else inf

    def resumed(self, now: float) -> float:
        self.row = bisect.bisect_left(self.times, now, min(self.row, len(self.times)))
        return self.following(now)


class Pattern(Timing):
    """Times from anything that has ``times(env, stream, after)``, such as a ``RateTable``."""

    def __init__(self, env: BaseEnvironment, name: str, pattern: Any) -> None:
        Timing.__init__(self)
        self.env = env
        self.pattern = pattern
        self.stream = name
        self.times: Iterator[float] = iter(())

    def following(self, now: float) -> float:
        time: float = next(self.times, inf)
        if not time >= now:
            raise ValueError(f"{self.pattern!r} gave the time {time} at {moment(now)}.")
        return time

    def resumed(self, now: float) -> float:
        self.times = iter(self.pattern.times(self.env, self.stream, now))
        return self.following(now)


def _gap(env: BaseEnvironment, position: int, gap: Any) -> float:
    if columns.is_gap(gap):
        hint = "" if position else " The first of a column's diff() always is."
        raise ValueError(
            f"a gap must be 0 or more, not {gap} at position {position}: it is missing.{hint}"
        )
    try:
        length = env.timebase.duration(gap)
    except TypeError as error:
        raise TypeError(f"every=, at position {position}: {error}") from None
    if not length >= 0:
        raise ValueError(f"a gap must be 0 or more, not {length} at position {position}.")
    return length


def _if_constant(every: Any) -> Any:
    """Return the value of a ``Constant``, and anything else as it is."""
    if not checks.is_distribution(every):
        return every
    from sojourn_distributions import Constant

    return every.value if isinstance(every, Constant) else every


def make_timing(env: BaseEnvironment, name: str, every: Any, at: Any) -> Timing:
    """Return the timing that a source's ``every=`` or ``at=`` describes."""
    if every is not None and at is not None:
        raise TypeError("give a source either every= or at=, not both.")
    if at is not None:
        from sojourn_distributions import RecordedTimes

        if not isinstance(at, RecordedTimes):
            at = RecordedTimes(at if isinstance(at, Iterable) else [at])
        return ListedTimes(at.times(env, name, -inf))
    if every is None:
        return Timing()
    columns.refuse_frame("every=", every)
    if hasattr(every, "times") and columns.index_of(every) is None:
        return Pattern(env, name, every)
    if isinstance(every, Mapping | Set):
        raise TypeError(f"every= needs gaps in order, not {every!r}. For rates, use a RateTable.")
    if isinstance(every, Iterator):  # An iterator may be endless, so it cannot be listed.
        return Gaps(env, name, lambda: next(every, None))
    if isinstance(every, Iterable) and not isinstance(every, str):
        return ListedGaps(env, every)
    checks.duration("every", every)
    if callable(every) and not checks.is_distribution(every) and checks.takes_entity(every):
        raise TypeError("a source's gap function takes no argument: there is no entity yet.")
    fixed = _if_constant(every)
    if (is_number(fixed) or is_duration(fixed)) and (gap := env.timebase.duration(fixed)) % 1 > 0:
        fraction = Fraction(gap).limit_denominator()
        if float(fraction) == gap != fraction:
            return FractionalGaps(env, name, fraction)
    return Gaps(env, name, every)
