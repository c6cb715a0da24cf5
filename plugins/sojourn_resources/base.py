"""What every resource shares: queues, patience, limits, capacity and statistics.

Each public operation changes the state, serves until nothing moves, and then notes the new
state in the monitors, once. A grant can withdraw other requests at once, through a
condition, so the books are always straight before one is announced.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from sojourn.kernel import stages
from sojourn.kernel.calendar import Activity
from sojourn.kernel.discipline import Discipline, Queue
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import Rejected, Reneged, moment
from sojourn.kernel.events import Event
from sojourn.kernel.request import AbstractResource, Request
from sojourn_resources.checks import choose, whole_number
from sojourn_resources.line import Line, find_discipline
from sojourn_resources.schedule import Follower, Schedule, values_of


class BaseResource(AbstractResource):
    """The base for new kinds of resource.

    Define ``can_serve`` and ``serve``. Make each ``Request`` in a method of your own and
    pass it to ``submit``; call ``settle`` after any other change of state.

    Args:
        env: The environment.
        capacity: A whole number, ``math.inf`` or a ``Schedule``. 0 means closed.
        queues: The names of the queues, if there are several, such as ``("put", "get")``.
        discipline: A name or a ``Discipline``. By default requests go by priority and then
            by arrival, which is ``fcfs`` until one has a priority.
        queue_size: How many requests may wait in a queue: a number or a ``Schedule``.
        when_full: ``"reject"`` turns the newcomer away; ``"evict"``, the worst request.
        overtaking: Whether a request may pass those ahead of it that cannot be served.
        name: Its name in statistics and messages.
        stats: False leaves every monitor slot empty.
    """

    #: Whether requests stay in service, so that they can be preempted.
    has_holders = False
    #: Whether requests say how much work they need.
    knows_work = False

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any = inf,
        *,
        queues: Sequence[str] = ("",),
        discipline: str | Discipline | None = None,
        queue_size: float | Schedule | None = None,
        when_full: str = "reject",
        overtaking: bool = False,
        name: str | None = None,
        stats: bool = True,
    ) -> None:
        # Everything is checked before the name is taken, so that a refusal leaves no trace.
        self._evict_worst = choose("when_full", when_full, ("reject", "evict")) == 1
        for value in values_of(capacity):
            self.check_capacity(value)
        for value in values_of(queue_size):
            _queue_size(value)
        chosen = find_discipline(self, env, "fcfs" if discipline is None else discipline)
        AbstractResource.__init__(self, env, name, stats)

        self._overtaking = bool(overtaking)
        self._moves = 0  # Counts arrivals, starts and departures.
        self._followers: dict[str, Follower] = {}
        self._watch: Any = None
        self._gate: Activity | None = None  # Fired after every operation.
        self._lines: list[Line] = []
        self._largest: Any = 0
        self._capacity: Any = self._follow_capacity(capacity)
        self._queue_size = _queue_size(self._follow("queue_size", queue_size, self._limit))
        for number, queue in enumerate(queues):
            prefix = f"{queue}_" if queue else ""
            self._lines.append(Line(self, number, prefix, chosen, discipline is None))
        self.add_statistics()
        self._time_to_renege = self.stats.slot("time_to_renege", "sample")
        self._served = self.stats.slot("served", "counter")
        self._rejected = self.stats.slot("rejected", "counter")
        self._reneged = self.stats.slot("reneged", "counter")
        self._withdrawn = self.stats.slot("withdrawn", "counter")
        env.registry.hook("sojourn_resource_created", env=env, resource=self)

    # For a new kind of resource to define

    def can_serve(self, request: Request) -> bool:
        """Say whether ``request`` could be served now, and change nothing."""
        raise NotImplementedError(f"{type(self).__name__} must define can_serve(request).")

    def serve(self, request: Request) -> Any:
        """Serve a request for which ``can_serve`` holds, and return its value."""
        raise NotImplementedError(f"{type(self).__name__} must define serve(request).")

    def add_statistics(self) -> None:
        """Add slots with ``self.stats.slot``. ``__init__`` calls this."""

    def record_levels(self) -> None:
        """Report the present levels to those slots. This follows every operation."""

    def check_capacity(self, capacity: Any) -> Any:
        """Return ``capacity``, or raise if this kind of resource cannot have it."""
        return whole_number("a capacity", capacity)

    def make_queue(self, discipline: Discipline, number: int) -> Queue:
        """Return the empty queue with that number."""
        return discipline.queue(self)

    # For it to call

    def submit(self, request: Request, queue: int = 0) -> Request:
        """Serve a new request, or put it in the queue with that number; and return it."""
        _check_new(self, request)
        self._submit(request, self._lines[queue])
        return request

    def settle(self) -> None:
        """Serve whoever can be served. Call this if what a filter reads has changed."""
        self._settle()

    def waiting(self, queue: int = 0) -> list[Request]:
        """Return the requests in the queue with that number, the next to be served first."""
        return list(self._lines[queue])

    def watch(self) -> Any:
        """Return the keeper of this resource's when-events."""
        if self._watch is None:
            from sojourn_resources.watch import Watch

            self._watch = Watch(self.env)
        return self._watch

    # For models

    @property
    def capacity(self) -> Any:
        """The present capacity. Set it to a number or a ``Schedule``."""
        return self._capacity

    @capacity.setter
    def capacity(self, capacity: Any) -> None:
        for value in values_of(capacity):
            self.check_capacity(value)
        self._change_capacity(self._follow_capacity(capacity))

    @property
    def queue_size(self) -> float:
        """How many may wait in a queue. Lowering it rejects the worst of those over it."""
        return inf if self._queue_size == inf else int(self._queue_size)

    @queue_size.setter
    def queue_size(self, size: float | Schedule | None) -> None:
        for value in values_of(size):
            _queue_size(value)
        self._limit(self._follow("queue_size", size, self._limit))

    @property
    def discipline(self) -> Discipline:
        """The discipline in force."""
        return self._lines[0].discipline

    @property
    def queue(self) -> list[Request]:
        """A copy of the waiting requests, the next to be served first."""
        return [request for line in self._lines for request in line]

    @property
    def queue_length(self) -> int:
        """How many requests are waiting."""
        return sum(map(len, self._lines))

    def when_change(self) -> Event:
        """Return an event for the next change in what is held, or in the capacity."""
        return self.watch().next("change")  # type: ignore[no-any-return]

    # For requests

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
        line = self._line_of(request)
        if line.automatic:
            line.by_priority()
        if request._stage == stages.WAITING:
            line.queue.remove(request)
            request._priority = priority
            line.queue.push(request)
            self._rerank(request)
            self._serve_waiting()
            self._press(request)
        else:
            request._priority = priority
            self._rerank(request)
        self._settle()

    def refuse(self, request: Request, error: Exception) -> None:
        """Fail a waiting ``request`` with ``error``, a fault in the model."""
        self._check_own(request)
        if request._stage == stages.WAITING:
            self._fail(request, stages.FAILED, error)
            self._settle()
        elif request._stage != stages.FAILED:
            raise error

    # The machinery

    def _settle(self) -> int:
        self._serve_waiting()
        return self._note()

    def _line_of(self, request: Request) -> Line:
        return self._lines[request._line]

    def _enter(self, request: Request, line: Line) -> int:
        request._line = line.number
        if line.automatic and (request._priority != 0 or request._preempt):
            line.by_priority()
        self._moves += 1
        if self.env._observer is not None:
            self.env._observer.request_made(request)
        return 0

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
                self._press(request)
            self._admit(request, line)
        return self._note()

    def _press(self, request: Request) -> int:
        """Let a waiting request preempt, if it may."""
        return 0

    def _admit(self, request: Request, line: Line) -> int:
        """Hold a request that has to wait to the queue's limit, and start its patience."""
        if line.length - line.exempt > self._queue_size:
            self._trim(line, request)
        if request._terms is not None and request._stage == stages.WAITING and not request._served:
            request._terms.arm(request)
        return 0

    def _trim(self, line: Line, newcomer: Request | None) -> int:
        """Reject requests until the line is within its limit."""
        while line.length - line.exempt > self._queue_size:
            loser = newcomer
            if self._evict_worst or loser is None or loser._stage != stages.WAITING:
                loser = line.worst()
            if loser is None:
                break
            self._rejected.add(1)
            message = (
                f"{loser._who()} was turned away from {self.name!r} at "
                f"{moment(self.env._clock)}: its queue holds at most {self.queue_size}."
            )
            self._fail(loser, stages.REJECTED, Rejected(message, loser))
            self._serve_waiting()
        return 0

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
            request = line.first()
            if not self.can_serve(request):
                if not self._overtaking:
                    break
                for request in line.queue:
                    if self.can_serve(request):
                        break
                else:
                    break
            line.remove(request)
            self._start(request, line)
            moved = True
        return moved

    def _exhausted(self, line: Line) -> bool:
        """Say, at no cost, that nobody in ``line`` can be served. False is always safe."""
        return False

    def _start(self, request: Request, line: Line) -> int:
        """Serve a request that is not, or no longer, in its line."""
        self._begin(request, line)
        value = self.serve(request)
        self._served.add(1)
        self._end(request, stages.DONE)
        if self._watch is not None:
            self._watch.report("change")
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
        return self._line_of(request).remove(request)

    def _fail(self, request: Request, stage: int, error: BaseException) -> int:
        if request._stage == stages.WAITING:
            self._dequeue(request)
        # Being turned away is only counted if nobody waits; a fault in the model never is.
        request._handled = stage != stages.FAILED
        request._trigger(error, True)
        return self._end(request, stage)

    def _note(self) -> int:
        for line in self._lines:
            line.lengths.set(line.length)
        self.record_levels()
        if self._watch is not None:
            self._watch.update()
        return 0 if self._gate is None else self._gate._fire()

    def _rerank(self, request: Request) -> int:
        """Act on a new priority of a request, whatever its state."""
        return 0

    def _check_own(self, request: Request) -> int:
        if request is None or request.resource is not self:
            raise ValueError(f"{request!r} is not a request to {self.name!r}.")
        return 0

    def _check_size(self, amount: Any) -> int:
        if amount > self._largest > 0:
            verb = "is" if self._capacity == self._largest else "has never been more than"
            raise ValueError(
                f"{self.env._who()} asked {self.name!r} for {amount} units at "
                f"{moment(self.env._clock)}, but its capacity {verb} {self._largest}."
            )
        return 0

    def _follow(self, setting: str, value: Any, apply: Callable[[Any], object]) -> Any:
        """Have ``setting`` follow ``value`` if it is a schedule; return the value for now."""
        follower = None
        if isinstance(value, Schedule):
            follower = Follower(self.env, value, apply, self._awaits_change, self._progress)
        if setting in self._followers:
            self._followers.pop(setting).stop()
        if follower is None:
            return value
        self._followers[setting] = follower
        return follower.value

    def _follow_capacity(self, capacity: Any) -> Any:
        now = self._follow("capacity", capacity, self._change_capacity)
        self._largest = max(self._largest, *values_of(capacity))
        return self.check_capacity(now)

    def _change_capacity(self, capacity: Any) -> None:
        if capacity != self._capacity:
            self._resize(self.check_capacity(capacity))
            if self._watch is not None:
                self._watch.report("change")
            self._settle()

    def _resize(self, capacity: Any) -> int:
        self._capacity = capacity
        return 0

    def _limit(self, size: Any) -> None:
        self._queue_size = _queue_size(size)
        for line in self._lines:
            self._trim(line, None)
        self._note()

    def _awaits_change(self) -> bool:
        return self.queue_length > 0 or (self._gate is not None and self._gate._wanted())

    def _progress(self) -> int:
        return self._moves


def _check_new(resource: BaseResource, request: Request) -> int:
    resource._check_own(request)
    if request._stage != stages.NEW:
        raise ValueError(f"{request!r} has been submitted already.")
    return 0


def _queue_size(size: Any) -> float:
    return inf if size is None else float(whole_number("queue_size", size))
