"""The life of a request: how it arrives, waits, starts and ends.

Each public operation changes the state, serves requests until no more can start, and then
reports the new state to the monitors, once. A grant can withdraw other requests at once, through
a condition, so the resource always updates its queues and counts before it announces one.
"""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import (
    AbstractResource,
    Activity,
    BaseEnvironment,
    Reneged,
    Request,
    RequestFailed,
    scheduler_of,
    stages,
)
from sojourn.support import Spares
from sojourn_resources import states
from sojourn_resources.queueing.line import Line
from sojourn_resources.queueing.overrides import REQUEST_METHODS, overridden_names
from sojourn_resources.queueing.tracker import ActivityPair


class QueuedResource(AbstractResource):
    """Moves requests through a resource's lines. Models use its subclass ``BaseResource``."""

    _request_class = Request

    def __init__(self, env: BaseEnvironment, name: str | None, stats: bool) -> None:
        AbstractResource.__init__(self, env, name, stats)
        self._scheduler = scheduler_of(env)
        self._lines: list[Line] = []
        self._line: Line  # The first of them.
        self._in_use, self._units = 0.0, inf  # These change only if requests hold units.
        self._full_at = inf  # With this many in use, nobody can be served from the queue.
        self._largest_capacity: Any = 0  # The largest that it has been given.
        self._preempting = False  # Whether any request has ever been allowed to preempt.
        self._is_mid_step = False  # Whether a call of ``settle`` must be put off.
        self._queue_size = inf
        self._why_full = ""  # Why a request is rejected when the queue is full.
        self._evict_worst = False
        self._screens = False  # Whether ``_screen`` has anything to do.
        self._overtaking = False
        self._by_amount = False  # Whether only a request's amount decides if it fits.
        # The first request finds which methods are overridden. Until then, assume that all are.
        self._overrides_known = False
        self._overrides_can_serve = self._overrides_serve = True
        self._overrides_levels = self._overrides_requests = True
        self._none_can_fit = False  # Whether all who wait are known not to fit.
        self._moves = 0  # Counts arrivals, first starts, departures and spells of work.
        self._pending_events: Any = None  # Its ``WhenEvents``, while any is pending.
        # Used requests, which the resources of a model share.
        self._spares: Spares = env.parts.shared.setdefault(self._request_class, Spares())
        self._gate: Activity | None = None  # Fired after every operation.
        self._ready = False  # Whether it has all its lines and slots.

    def _check_caller(self) -> None:
        """Raise unless a request can be made here, by the calling thread."""
        if not self._overrides_known:
            self._find_overrides()
        self._scheduler.check_thread("making a request")

    def _line_of(self, request: Request) -> Line:
        return cast(Line, self._lines[request.queue_number]) if request.queue_number else self._line  # type: ignore[redundant-cast]

    def _add_outcomes(self) -> None:
        self._time_to_renege = self.stats.slot("time_to_renege", "sample")
        self._served = self.stats.slot("served", "counter")
        self._rejected = self.stats.slot("rejected", "counter")
        self._reneged = self.stats.slot("reneged", "counter")
        self._withdrawn = self.stats.slot("withdrawn", "counter")
        self._ready = True

    def _check_ready(self) -> None:
        """Raise unless it is set up, since the compiled request path does not check for None."""
        if not self._ready:
            raise AttributeError(f"this {type(self).__name__} has not been initialised yet.")

    # A subclass in Python defines ``can_serve``, ``serve`` and ``record_levels``. The built-in
    # kinds define ``_fits``, ``_deliver`` and ``_record``, which compiled code calls directly.

    def can_serve(self, request: Request) -> bool:
        """Say whether ``request`` could be served now, and change nothing."""
        return request is not None and self._fits(request)

    def serve(self, request: Request) -> Any:
        """Serve a request for which ``can_serve`` holds, and return its value."""
        return self._deliver(request)

    def record_levels(self) -> None:
        """Report your own levels to the resource's slots. This follows every operation."""

    def _fits(self, request: Request) -> bool:
        raise NotImplementedError(f"{type(self).__name__} must define can_serve(request).")

    def _deliver(self, request: Request) -> Any:
        raise NotImplementedError(f"{type(self).__name__} must define serve(request).")

    def _record(self) -> None:
        """Report the levels that a built-in kind keeps."""

    def _can_serve(self, request: Request) -> bool:
        return self._ask_subclass(request) if self._overrides_can_serve else self._fits(request)

    def _ask_subclass(self, request: Request) -> bool:
        return self.can_serve(request)

    def _find_overrides(self) -> None:
        self._check_ready()
        own = overridden_names(self)
        self._overrides_can_serve = "can_serve" in own
        self._overrides_serve = "serve" in own
        self._overrides_levels = "record_levels" in own
        self._overrides_requests = not REQUEST_METHODS.isdisjoint(own)
        self._overrides_known = True

    def takes_direct_calls(self) -> bool:
        """Say whether compiled code may bypass the methods that ask and give back."""
        if not self._overrides_known:
            self._find_overrides()
        return not self._overrides_requests

    def decides_by_itself(self) -> bool:
        return True

    # For requests to call

    def withdraw(self, request: Request) -> None:
        """Take ``request`` out of the queue, if it has never been served."""
        self.check_own_request(request)
        if request.stage_code == stages.WAITING and not request.was_served:
            self._withdraw(request)
            self._settle()

    def _withdraw(self, request: Request) -> None:
        self._dequeue(request)
        request.is_dormant = True
        self._withdrawn.report_value(1)
        self._end(request, stages.WITHDRAWN)

    def renege(self, request: Request, reason: str) -> None:
        """Fail a waiting ``request`` with ``Reneged``."""
        self.check_own_request(request)
        if request.stage_code == stages.WAITING and not request.was_served:
            self._count_renege(request)
            self._fail(request, stages.RENEGED, reason)
            self._settle()

    def _count_renege(self, request: Request) -> None:
        self._reneged.report_value(1)
        self._time_to_renege.report_value(self._scheduler.now - request.arrived)

    def reprioritize(self, request: Request, priority: float) -> None:
        """Give ``request`` a new priority, and the place that goes with it."""
        self.check_own_request(request)
        self._line_of(request).set_priority(request, priority)
        self._rerank(request)
        self._serve_waiting()
        self._try_to_preempt(request, False)
        self._publish_state()

    def refuse(self, request: Request, error: Exception) -> None:
        """Fail a waiting ``request`` with ``error``. A ``Rejected`` counts as a rejection."""
        self.check_own_request(request)
        if not isinstance(error, BaseException):
            raise TypeError(f"refuse() needs an exception, not {error!r}.")
        if request.stage_code == stages.WAITING:
            self._dequeue(request)
            self._moves += 1
            if isinstance(error, Reneged):
                self._count_renege(request)
            elif isinstance(error, RequestFailed):
                self._rejected.report_value(1)
            request.refuse_with(error)
            self._settle()
        elif request.stage_code != stages.FAILED:
            raise error

    # Arrival

    def submit_new(self, request: Request) -> None:
        """Serve a request that has just been made, or put it in the queue that it names."""
        self._serve_or_queue(request)

    def _serve_or_queue(self, request: Request) -> None:
        line = self._line_of(request)
        self._enter(request, line)
        # No waiting request can be served now. So with overtaking, only the new one is tried.
        passes = not line.length or (self._overtaking and not line.parts)
        if passes and self._can_serve(request):
            self._start(request, line)
            self._serve_waiting()
        elif self._join(request, line):
            if not passes:
                self._serve_waiting()
            if request.may_preempt:
                self._try_to_preempt(request, True)
            self._apply_queue_rules(request, line)
        self._publish_state()

    def _join(self, request: Request, line: Line) -> bool:
        """Put a new request in ``line`` and return True, unless the discipline rejects it."""
        if line.may_reject:
            return self._try_to_join(request, line)
        line.push(request)
        return True

    def _try_to_join(self, request: Request, line: Line) -> bool:
        if refusal := line.try_push(request):
            self._reject(request, refusal)
        return not refusal

    def _enter(self, request: Request, line: Line) -> None:
        if self._screens:
            self._screen(request)
        self._register(request, line)

    def _screen(self, request: Request) -> None:
        """Check a new request and ask ``balk=`` about it, before it has changed anything."""

    def _register(self, request: Request, line: Line) -> None:
        if line.automatic and (request.priority_value != 0 or request.may_preempt):
            line.by_priority()
        self._moves = self._moves + 1
        if self.request_observer is not None:
            self.request_observer.request_made(request)

    def _try_to_preempt(self, request: Request, arriving: bool) -> None:
        """Evict holders in favour of ``request``, if it is waiting and may preempt."""

    def _apply_queue_rules(self, request: Request, line: Line) -> None:
        """Apply balking and the queue's limit to a request that waits, and start its patience."""
        if request.would_balk or line.length - line.exempt > self._queue_size:
            self._trim(line, request)
        if request.extra_terms is None or request.was_served:
            return
        line.has_kept |= request.extra_terms.keep
        if request.stage_code == stages.WAITING:
            request.start_patience()

    def _trim(self, line: Line, newcomer: Request | None) -> None:
        """Reject a newcomer that balks, and then others until the line is within its limit."""
        if line.has_kept:
            for request in line.list_kept():
                self._withdraw_if_unheard(request)
            self._serve_waiting()
        if newcomer is not None and line.is_balking(newcomer):
            self._reject(newcomer, "it would have had to wait, and balk= said no")
            self._serve_waiting()
        while line.length - line.exempt > self._queue_size:
            self._reject(line.choose_loser(newcomer, self._evict_worst), self._why_full)
            self._serve_waiting()

    def _reject(self, request: Request, reason: str) -> None:
        self._rejected.report_value(1)
        self._fail(request, stages.REJECTED, reason)

    # Service

    def _settle(self) -> None:
        """End an operation: serve whoever can now be served, and report the new state."""
        self._serve_waiting()
        self._publish_state()

    def _serve_waiting(self) -> None:
        if self._line.following is not None or (
            self._line.length and (self._preempting or not self._exhausted())
        ):
            self._serve_queues()

    def _serve_queues(self) -> None:
        moved = True
        while moved:
            moved = False
            for line in self._lines:
                if line.length and self._serve_line(line):
                    moved = True

    def _serve_line(self, line: Line) -> bool:
        """Serve as many from ``line`` as can be served, and say whether there were any."""
        if line.parts and line.coordinator is not None:
            length = line.length
            line.coordinator.serve(self)
            return line.length < length
        moved = False
        while line.length and not self._exhausted():
            request: Any = line.first()
            if request.is_kept() and self._withdraw_if_unheard(request):
                continue
            if not self._can_serve(request):
                if not self._overtaking:
                    break
                request = self._overtaker(line)
                if request is None:
                    break
                if self._withdraw_if_unheard(request):
                    continue
            line.remove(request)
            self._start(request, line)
            moved = True
        return moved

    def _exhausted(self) -> bool:
        """Return True if it is known, without a look at the queue, that nobody can be served."""
        return self._in_use >= self._full_at or self._none_can_fit

    def _overtaker(self, line: Line) -> Request | None:
        """Return the first request behind a blocked head that can be served."""
        if self._by_amount and not self._overrides_can_serve:
            request = line.first_to_fit(self.can_serve)
            if request is None or line.by_rank:
                return request
        for request in line.queue if line.loads is None else line.loads.overtakers():
            if self._can_serve(request):
                return request
        return None

    def _start(self, request: Request, line: Line) -> None:
        """Serve a request that is not, or no longer, in its line."""
        raise NotImplementedError

    def _serve_at_once(self, request: Request, line: Line) -> None:
        self._begin(request, line)
        value = self.serve(request) if self._overrides_serve else self._deliver(request)
        self._served.report_value(1)
        self._end(request, stages.DONE)
        self._changed()
        request.grant_with(value)
        self._retire(request)

    def _begin(self, request: Request, line: Line) -> None:
        """Mark ``request`` as in service, and record its wait if this is its first start."""
        first = not request.was_served
        request.start_service()
        if first:
            self._moves = self._moves + 1
            line.wait.report_value(request.service_start - request.arrived)
        if line.hears_service:
            line.queue.served(request)
        if self.request_observer is not None:
            self.request_observer.request_started(request)

    def _withdraw_if_unheard(self, request: Request) -> bool:
        """Withdraw a kept lease or get that nobody is left to receive, and say if it was one."""
        if not request.is_unheard() or self._line_of(request).blocks or self.is_job(request):
            return False
        self._withdraw(request)
        return True

    def _rerank(self, request: Request) -> None:
        """Act on a new priority of a request, whatever its state."""

    # For the parts that track units and the work of holders, which cannot import BaseResource

    def list_holders(self) -> list[Request]:
        """Return the requests that have units of their own, in no order."""
        raise NotImplementedError

    def shares_servers(self) -> bool:
        """Say whether a sharing discipline is in charge, under which jobs always resume."""
        return False

    def _awaits_change(self) -> bool:
        raise NotImplementedError

    def _progress(self) -> int:
        raise NotImplementedError

    def note_move(self) -> None:
        """Count some progress by a holder, so that schedules do not take the run for stuck."""
        self._moves += 1

    def activity_of(self, request: Request) -> int:
        """Return the state of a unit whose holder waits for ``request``."""
        return states.BLOCKED if self._line_of(request).blocks else states.WAITING

    def is_job(self, request: Request) -> bool:
        """Say whether ``request`` has work that the resource does, and that it can pause."""
        return False

    def pause_work(self, request: Request, policy: int) -> None:
        """Stop the work of a job. ``policy`` says how it will go on."""

    def resume_work(self, request: Request) -> None:
        """Let the work of a paused job go on."""

    # Departure

    def _end(self, request: Request, stage: int) -> None:
        self._moves = self._moves + 1
        request.end_request(stage)

    def _dequeue(self, request: Request) -> None:
        """Remove a waiting request that will not be served."""
        self._line_of(request).remove(request)

    def _fail(self, request: Request, stage: int, reason: str) -> None:
        if request.stage_code == stages.WAITING:
            self._dequeue(request)
        self._moves = self._moves + 1
        request.fail_because(stage, reason)
        self._retire(request)

    def _retire(self, request: Request) -> None:
        """Keep a request that has left, to use again if nobody else holds it by then."""
        if request.is_reusable:
            self._spares.keep(request)

    # Statistics and when-events

    def _publish_state(self) -> None:
        """Report the state after an operation to the monitors and the when-events."""
        self._report_state()
        self.fire_gates()

    def attach_gate(self, gate: Activity) -> None:
        """Have ``gate`` fired after every operation, after any that were attached before."""
        self._gate = gate if self._gate is None else ActivityPair(self._gate, gate)

    def fire_gates(self) -> None:
        """Fire the gates now."""
        if self._gate is not None:
            self._gate.handle_due()

    def _report_state(self) -> None:
        self._line.lengths.report_level(self._line.length)
        if self._line.following is not None:
            self._line.following.report_lengths()
        self._record()
        if self._overrides_levels or self._pending_events is not None:
            self._report_to_python()

    def _report_to_python(self) -> None:
        if self._overrides_levels:
            self.record_levels()
        if self._pending_events is not None:
            self._pending_events.update()

    def _changed(self) -> None:
        if self._pending_events is not None:
            self._report_change()

    def _report_change(self) -> None:
        self._pending_events.report("change")
