"""An amount of something uniform."""

from __future__ import annotations

import math
from decimal import Decimal
from math import inf
from numbers import Integral, Rational, Real
from typing import Any, Unpack

from sojourn.kernel import BaseEnvironment, Event, Request
from sojourn_resources.options import Options
from sojourn_resources.queueing.line import Line
from sojourn_resources.queueing.schedule import values_of
from sojourn_resources.stock.base import Stock


class Container(Stock):
    """Fuel, money, parts that are all alike: up to ``capacity``, starting from ``init``.

    Amounts that are int, ``Fraction`` or ``Decimal`` are exact. Floats are summed with
    compensation, and count as equal within ``tolerance`` times the larger of the amount and
    the highest level since it was last empty. The other options are those of ``BaseResource``.
    """

    _has_direct_calls = True

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any = inf,
        init: Any = 0,
        *,
        tolerance: float = 1e-12,
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < 1:
            raise ValueError(f"tolerance must be at least 0 and under 1, not {tolerance!r}.")
        self.tolerance: float = float(tolerance)
        self._level: Any = _quantity("init", init)
        if self._level == inf:
            raise ValueError("init must be finite.")
        if self._level > max(map(self.check_capacity, values_of(capacity))):
            raise ValueError(f"init={init!r} is more than the capacity, {capacity!r}.")
        self._sum: float = float(self._level)
        self._peak: float = self._sum
        self._error: float = 0.0  # What rounding has taken from _sum.
        # The first amount that is not an int: a Decimal cannot be added to the other kinds.
        self._example: Any = None if isinstance(self._level, int) else self._level
        Stock.__init__(self, env, capacity, **options)
        self._by_amount = True

    @property
    def level(self) -> Any:
        """How much is in the container."""
        return self._level

    def put(
        self,
        amount: Any,
        *,
        priority: float = 0,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Add ``amount`` once all of it fits. The options are those of ``Resource.request``."""
        self._check_caller()
        request = self.new_put(amount, priority)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def get(
        self,
        amount: Any,
        *,
        priority: float = 0,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Take ``amount`` once all of it is there. The request's value is the amount."""
        self._check_caller()
        request = self.new_get(amount, None, None)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def check_capacity(self, capacity: Any) -> Any:
        """Allow any number that is not negative."""
        return _quantity("a capacity", capacity)

    def new_put(self, what: Any, priority: Any) -> Request:
        return self._new(what, self._puts)

    def new_get(self, amount: Any, filter: Any, key: Any) -> Request:
        return self._new(amount, self._gets)

    def _fits(self, request: Request) -> bool:
        getting = request.queue_number == self._gets.number
        if isinstance(request.amount, float) or isinstance(self._level, float):
            amount, level = float(request.amount), float(self._level)
            if getting:
                return bool(amount <= level + self._slack(amount))
            return bool(level + amount <= self._room + self._slack(self._room))
        if getting:
            return bool(request.amount <= self._level)
        return bool(self._level + request.amount <= self._capacity)

    def _deliver(self, request: Request) -> Any:
        getting = request.queue_number == self._gets.number
        if isinstance(request.amount, float) or isinstance(self._level, float):
            self._add_float(-float(request.amount) if getting else float(request.amount))
        else:
            self._level += -request.amount if getting else request.amount
        if not getting and self._pending_events is not None:
            self._pending_events.report("new", request.amount)
        return request.amount if getting else None

    def count_in_system(self) -> int:
        return self._puts.length + self._gets.length

    def _record(self) -> None:
        self._record_level(float(self._level))

    def _new(self, amount: Any, line: Line) -> Request:
        amount = _quantity("an amount", amount)
        if isinstance(amount, float) and amount == inf:
            raise ValueError("an amount must be finite.")
        if not isinstance(amount, int):
            self._check_kind(amount)
        if amount > self._largest_capacity and not (
            isinstance(amount, float)
            and amount <= float(self._largest_capacity) * (1 + self.tolerance)
        ):
            self.check_request_size(amount)
        request = self._new_request(amount, None)
        request.queue_number = line.number
        return request

    def _check_kind(self, amount: Any) -> None:
        if self._example is None:
            self._example = amount
        elif isinstance(amount, float) and isinstance(self._example, float):
            return
        elif isinstance(amount, Decimal) != isinstance(self._example, Decimal):
            raise TypeError(
                f"{self.name!r} deals in amounts such as {self._example!r}, to which "
                f"{amount!r} cannot be added. A Decimal mixes only with an int."
            )

    def _slack(self, amount: float) -> float:
        return self.tolerance * max(amount, self._peak)

    def _add_float(self, change: float) -> None:
        if not isinstance(self._level, float):
            self._sum = self._peak = float(self._level)
        total = self._sum + change
        if math.fabs(self._sum) >= math.fabs(change):  # Neumaier's summation.
            self._error += (self._sum - total) + change
        else:
            self._error += (change - total) + self._sum
        self._sum = total
        level = total + self._error
        if change < 0 and level <= self._slack(-change):
            level = self._sum = self._error = self._peak = 0.0
        elif change > 0 and self._room != inf and level >= self._room - self._slack(self._room):
            level = self._sum = self._room
            self._error = 0.0
        self._peak = max(self._peak, level)
        self._level = level

    def _at_least(self, level: Any) -> bool:
        if not isinstance(self._level, float) or level == inf:
            return bool(self._level >= level)
        return self._level >= float(level) - self._slack(float(level))

    def _at_most(self, level: Any) -> bool:
        if not isinstance(self._level, float) or not level:
            return bool(self._level <= level)
        return self._level <= float(level) + self._slack(float(level))


def _quantity(what: str, number: Any) -> Any:
    """Return ``number`` as an int, a float, a Fraction or a Decimal, or raise."""
    if isinstance(number, (int, float)) and number >= 0:
        return int(number) if isinstance(number, int) else float(number)
    if not isinstance(number, Real | Decimal):
        raise TypeError(f"{what} must be a number, not {number!r}.")
    if not float(number) >= 0:
        raise ValueError(f"{what} must be 0 or more, not {number!r}.")
    if isinstance(number, Integral):
        return int(number)
    return number if isinstance(number, Rational | Decimal) else float(number)
