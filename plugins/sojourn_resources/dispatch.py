"""The life of a request: how it arrives, waits, starts and ends.

Each public operation changes the state, serves until nothing moves, and then notes the new
state in the monitors, once. A grant can withdraw other requests at once, through a
condition, so the books are always straight before one is announced.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from sojourn.kernel import stages
from sojourn.kernel.calendar import Activity
from sojourn.kernel.checks import truth
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import Rejected, Reneged, moment
from sojourn.kernel.request import AbstractResource, Request
from sojourn_resources.line import Line
from sojourn_resources.watch import Watch


class Dispatcher(AbstractResource):
    """Moves requests through a resource's lines. ``BaseResource`` is its public face."""

    def __init__(self, env: BaseEnvironment, name: str | None, stats: bool) -> None:
        AbstractResource.__init__(self, env, name, stats)
        self._lines: list[Line] = []
        self._queue_size = inf
        self._evict_worst = False
        self._balk: Callable[[Request], object] | None = None
        self._overtaking = False
        self._by_amount = False  # Whether only a request's amount decides if it can be served.
        self._moves = 0  # Counts arrivals, starts and departures.
        self._watch: Watch | None = None
        self._gate: Activity | None = None  # Fired after every operation.

    def _add_outcomes(self) -> None:
        self._time_to_renege = self.stats.slot("time_to_renege", "sample")
        self._served = self.stats.slot("served", "counter")
        self._rejected = self.stats.slot("rejected", "counter")
        self._reneged = self.stats.slot("reneged", "counter")
        self._withdrawn = self.stats.slot("withdrawn", "counter")

    # For each kind of resource to define

    def can_serve(self, request: Request) -> bool:
        """Say whether ``request`` could be served now, and change nothing."""
        raise NotImplementedError(f"{type(self).__name__} must define can_serve(request).")

    def serve(self, request: Request) -> Any:
        """Serve a request for which ``can_serve`` holds, and return its value."""
        raise NotImplementedError(f"{type(self).__name__} must define serve(request).")

    def record_levels(self) -> None:
        """Report the present levels to the resource's slots. This follows every operation."""

    # For requests to call

    def withdraw(self, request: Request) -> None:
        """Take ``request`` out of the queue, if it has never been served."""
        self._check_own(request)
        if request._stage == stages.WAITING and not request._served:
            self._dequeue(request)
            request._dormant = True
            self._withdrawn.add(1)
            self._end(request, stages.WITHDRAWN)
            self._settle()

    def renege(self, request: Request, reason: str) -> None:
        """Fail a waiting ``request`` with ``Reneged``."""
        self._check_own(request)
        if request._stage == stages.WAITING and not request._served:
            self._reneged.add(1)
            self._time_to_renege.add(self.env._clock - request.arrived)
            when = moment(self.env._clock)
            message = f"{request._who()} gave up on {self.name!r} at {when}: {reason}."
            self._fail(request, stages.RENEGED, Reneged(message, request))
            self._settle()

    def reprioritize(self, request: Request, priority: float) -> None:
        """Give ``request`` a new priority, and the place that goes with it."""
        self._check_own(request)
        line = self._lines[request._line]
        if line.automatic:
            line.by_priority()
        if request._stage == stages.WAITING:
            line.move(request, priority)
        else:
            request._priority = priority
        self._rerank(request)
        self._serve_waiting()
        self._press(request, False)
        self._note()

    def refuse(self, request: Request, error: Exception) -> None:
        """Fail a waiting ``request`` with ``error``. Unless it is caught, that ends the run."""
        self._check_own(request)
        if request._stage == stages.WAITING:
            self._fail(request, stages.FAILED, error)
            self._settle()
        elif request._stage != stages.FAILED:
            raise error

    # Arrival

    def _submit(self, request: Request, line: Line) -> int:
        self._enter(request, line)
        # Whoever waits cannot be served, so with overtaking only the newcomer needs a try.
        passes = self._overtaking or not line.length
        if passes and self.can_serve(request):
            self._start(request, line)
            self._serve_waiting()
        else:
            line.push(request)
            if not passes:
                self._serve_waiting()
            if request._preempt:
                self._press(request, True)
            self._admit(request, line)
        return self._note()

    def _enter(self, request: Request, line: Line) -> int:
        if self._balk is not None:  # Asked now, so that it sees the queue as the newcomer does.
            request._balks = truth("balk=", self._balk(request))
        return self._register(request, line)

    def _register(self, request: Request, line: Line) -> int:
        request._line = line.number
        if line.automatic and (request._priority != 0 or request._preempt):
            line.by_priority()
        self._moves += 1
        if self.env._observer is not None:
            self.env._observer.request_made(request)
        return 0

    def _press(self, request: Request, arriving: bool) -> int:
        """Let a request preempt, if it waits and may."""
        return 0

    def _admit(self, request: Request, line: Line) -> int:
        """Hold a request that has to wait to the queue's limit, and start its patience."""
        if request._balks or line.length - line.exempt > self._queue_size:
            self._trim(line, request)
        if request._terms is not None and request._stage == stages.WAITING and not request._served:
            request._terms.arm(request)
        return 0

    def _trim(self, line: Line, newcomer: Request | None) -> int:
        """Reject a newcomer that balks, and then others until the line is within its limit."""
        if newcomer is not None and newcomer._balks and _is_queuing(newcomer):
            self._reject(newcomer, "it would have had to wait, and balk= said no")
        while line.length - line.exempt > self._queue_size:
            loser = newcomer
            if self._evict_worst or loser is None or loser._stage != stages.WAITING:
                loser = line.worst()
            self._reject(loser, f"its queue holds at most {int(self._queue_size)}")
        return 0

    def _reject(self, request: Request, reason: str) -> int:
        self._rejected.add(1)
        when = moment(self.env._clock)
        message = f"{request._who()} was turned away from {self.name!r} at {when}: {reason}."
        self._fail(request, stages.REJECTED, Rejected(message, request))
        return self._serve_waiting()

    # Service

    def _settle(self) -> int:
        self._serve_waiting()
        return self._note()

    def _serve_waiting(self) -> int:
        moved = True
        while moved:
            moved = False
            for line in self._lines:
                if line.length and self._serve_line(line):
                    moved = True
        return 0

    def _serve_line(self, line: Line) -> bool:
        """Serve from ``line`` while it can be done, and say whether anyone was."""
        moved = False
        while line.length and not self._exhausted(line):
            request: Request | None = line.first()
            if request is not None and not self.can_serve(request):
                request = self._overtaker(line) if self._overtaking else None
            if request is None:
                break
            line.remove(request)
            self._start(request, line)
            moved = True
        return moved

    def _exhausted(self, line: Line) -> bool:
        """Say, at no cost, that nobody in ``line`` can be served. False is always safe."""
        return False

    def _overtaker(self, line: Line) -> Request | None:
        """Return the first request behind a blocked head that can be served."""
        if self._by_amount:
            request = line.first_to_fit(self.can_serve)
            if request is None or line.by_rank:
                return request
        for request in line.queue:
            if self.can_serve(request):
                return request
        return None

    def _start(self, request: Request, line: Line) -> int:
        """Serve a request that is not, or no longer, in its line."""
        self._begin(request, line)
        value = self.serve(request)
        self._served.add(1)
        self._end(request, stages.DONE)
        self._changed()
        return request._grant(value)

    def _begin(self, request: Request, line: Line) -> int:
        request._stage = stages.SERVING
        request._started = self.env._clock
        self._moves += 1
        if not request._served:
            request._served = True
            line.wait.add(request._started - request.arrived)
            if request._terms is not None:
                request._terms.disarm()
        line.queue.served(request)
        if self.env._observer is not None:
            self.env._observer.request_started(request)
        return 0

    def _rerank(self, request: Request) -> int:
        """Act on a new priority of a request, whatever its state."""
        return 0

    # Departure

    def _end(self, request: Request, stage: int) -> int:
        request._stage = stage
        self._moves += 1
        if request._terms is not None:
            request._terms.disarm()
        if self.env._observer is not None:
            self.env._observer.request_ended(request)
        return 0

    def _dequeue(self, request: Request) -> int:
        """Remove a waiting request that will not be served."""
        line = self._lines[request._line]
        return line.remove(request)

    def _fail(self, request: Request, stage: int, error: BaseException) -> int:
        if request._stage == stages.WAITING:
            self._dequeue(request)
        # Being turned away is only counted if nobody waits; a fault in the model never is.
        request._handled = stage != stages.FAILED
        request._trigger(error, True)
        return self._end(request, stage)

    # The books

    def _note(self) -> int:
        """Show the state that an operation has left to the monitors and the when-events."""
        for line in self._lines:
            line.lengths.set(line.length)
        self.record_levels()
        if self._watch is not None:
            self._watch.update()
        return 0 if self._gate is None else self._gate._fire()

    def _changed(self) -> int:
        if self._watch is not None:
            self._watch.report("change")
        return 0

    def _check_own(self, request: Request) -> int:
        if not isinstance(request, Request):
            raise TypeError(f"expected a request to {self.name!r}, not {request!r}.")
        if request.resource is not self:
            raise ValueError(f"{request!r} is not a request to {self.name!r}.")
        if self.env._mailbox is not None:
            self.env._mailbox.guard("releasing or changing a request")
        return 0


def _is_queuing(request: Request) -> bool:
    """Say whether ``request`` waits for its first service, and is subject to the queue's rules."""
    return request._stage == stages.WAITING and not (request._served or request._exempt)
