"""The state of a request: what it has asked for, and how far it has come.

A *lease* is a request that holds units until it is released.
"""

from __future__ import annotations

from math import inf, nan
from typing import Any, cast

from sojourn.kernel.processes import stages
from sojourn.kernel.processes.events import Actor, Callbacks, Event, Waiter, WaiterGroup
from sojourn.kernel.processes.process import Process, task_of
from sojourn.kernel.scheduling import bands


class Terms(Waiter):
    """The optional fields of a request, which most requests do without.

    It is also the timer of the patience, and the waiter on the ``unless`` event.
    """

    def set_up(self) -> None:
        self.calendar_ticket = 0
        self.request: RequestBase | None = None  # Set only while the request can renege.
        self.unless: Event | None = None
        self.whole: Event | None = None  # The request for several resources that it is part of.
        self.data: Any = None
        self.skill: Any = None
        self.detail: Any = None  # For the resource's own use, such as a filter.
        self.owner_detail: Any = None  # For the owner's use, such as the units it has given back.
        self.sharers: Any = None  # The other actors whose work needs this lease.
        self.reason: str | None = None  # Why it failed, for the error's message.
        self.empty()

    def empty(self) -> bool:
        """Reset the fields, and say whether these terms are free to be reused."""
        if self.unless is not None or self.whole is not None or self.sharers is not None:
            return False
        if self.data is not None or self.detail is not None or self.skill is not None:
            self.data = self.detail = self.skill = None
        self.patience = self.deadline = inf
        self.weight = 1.0
        self.attained = 0.0  # The service received before the latest preemption.
        self.keep = False
        self.is_companion = False  # Whether another part counts the wait for their owner.
        self.is_held = False  # Whether a job keeps its server when its work is done.
        self.is_paused = False  # Whether a job has stopped for a lease that its owner needs.
        self.failed_at = self.paused_at = nan
        self.paused_sequence = 0  # Orders the pauses that happen within one instant.
        return self.owner_detail is None and self.request is None

    def arm(self, request: RequestBase) -> None:
        """Start the patience of ``request``, and wait for its ``unless`` event."""
        if self.patience == inf and self.unless is None:
            return
        self.request = request
        if self.patience != inf:
            request.env._scheduler.calendar.push(
                request.arrived + self.patience, bands.EXPIRY, self
            )
        if self.unless is not None:
            if self.unless.is_dormant:
                self.unless.revive_event()
            if self.unless.is_processed:
                self.handle_event(self.unless)
                return
            self.unless.add_waiter(self)

    def disarm(self) -> None:
        if self.request is None:
            return
        scheduler = self.request.env._scheduler
        scheduler.calendar.cancel(self)
        self.request = None
        if self.unless is None:
            return
        if isinstance(self.unless, RequestBase):  # Watching a request is not waiting for it.
            self.unless.discard_waiter(self)
            return
        if self.unless.awaited_events():
            # Leaving a condition may withdraw requests, which must wait until the resource is done.
            scheduler.calendar.push(scheduler.now, bands.URGENT, self)
        else:
            self.unless.remove_waiter(self)

    def handle_due(self) -> None:
        if self.request is not None:
            self.request.give_up("its patience ran out")
        elif self.unless is not None:
            self.unless.remove_waiter(self)

    def describe_activity(self) -> str:
        if self.request is None:
            return "a request"
        return f"the patience of {self.request.describe_owner()}"

    def handle_event(self, event: Event) -> None:
        if self.request is not None:
            self.request.give_up("its 'unless' event happened")


class RequestBase(Event):
    """The state of a request. ``Request`` adds the methods that involve its resource."""

    def start_record(self) -> None:
        """Reset the state, for a request that the active process or entity makes now."""
        self.arrived = self.env._scheduler.now
        self.serial = self.env._scheduler.serial = self.env._scheduler.serial + 1
        self.owner_actor: Actor | None = cast(Actor, self.env._scheduler.active)
        self.priority_value = 0.0
        self.service_start = nan  # When its service last started or resumed.
        self.queue_slot = -1  # For the queue, or the set of holders, that it is in.
        self.unit_number = -1
        self.stage_code: int = stages.NEW
        self.queue_number = 0  # Which of the resource's queues is its own.
        self.preempt_policy = 0  # What becomes of it when it is preempted.
        self.may_preempt = self.was_served = self.limit_exempt = self.would_balk = False
        self.is_reusable = False  # Whether its resource made it, and may keep it as a spare.

    def give_up(self, reason: str) -> None:
        """Renege."""
        raise NotImplementedError

    @property
    def state(self) -> str:
        """One of waiting, serving, done, withdrawn, reneged, rejected, dropped or failed."""
        names: tuple[str, ...] = stages.NAMES
        return names[self.stage_code]

    @property
    def queue_index(self) -> int:
        """Which of its resource's queues it uses. At a stock, a put has 0 and a get has 1."""
        return self.queue_number

    @property
    def owner(self) -> Any:
        """The process or entity that is told of a preemption. Set it to hand the units on."""
        return None if self.owner_actor is None else self.owner_actor.public_face()

    @owner.setter
    def owner(self, process: Process | None) -> None:
        if process is not None and not isinstance(process, Process):
            raise TypeError(f"an owner must be a process or None, not {process!r}.")
        earlier = self.owner_actor
        self.owner_actor = None if process is None else task_of(process)
        if earlier is not None:
            earlier.report_progress()

    @property
    def started(self) -> float:
        """When the request's service last started or resumed; NaN if it has not started."""
        return self.service_start

    @property
    def unit(self) -> int | None:
        """The number, from 0, of the unit that serves or served the request; or None."""
        return self.unit_number if self.was_served and self.unit_number >= 0 else None

    @property
    def deadline(self) -> float:
        """The time by which the request should be done; infinity if none was given."""
        return inf if self.extra_terms is None else self.extra_terms.deadline

    @property
    def weight(self) -> float:
        """The request's share of a shared server, relative to others; 1 if none was given."""
        return 1.0 if self.extra_terms is None else self.extra_terms.weight

    @property
    def data(self) -> Any:
        """The value that was given as ``data=``."""
        return None if self.extra_terms is None else self.extra_terms.data

    @property
    def work(self) -> float:
        """The service that a facility's job needs in all; NaN for other requests."""
        return nan

    @property
    def remaining(self) -> float:
        """The service that a facility's job still needs; NaN for other requests."""
        return nan

    @property
    def attained(self) -> float:
        """The service received so far, including any that a restart has wasted."""
        return self.find_attained()

    def was_passed_over(self) -> bool:
        """Say whether the owner went on without waiting, and did not just balk on arrival."""
        if self.owner_actor is None or self.is_kept():
            return False
        return self.was_served or self.env._scheduler.now > self.arrived

    def get_terms(self) -> Terms:
        """Return the ``Terms``, which are created at the first call."""
        return self._make_terms() if self.extra_terms is None else self.extra_terms

    def _make_terms(self) -> Terms:
        self.extra_terms: Terms | None = Terms.__new__(Terms)
        self.extra_terms.set_up()
        return self.extra_terms

    def start_patience(self) -> None:
        """Set the timer, and watch the ``unless`` event, of a request that has to wait."""
        if self.extra_terms is not None:
            self.extra_terms.arm(self)

    def start_service(self) -> None:
        """Start or resume service, now."""
        if self.owner_actor is not None:
            self.owner_actor.note_stage(stages.SERVING)
            if self.stage_code == stages.WAITING:
                self.owner_actor.count_wait(self.find_wait())
        self.stage_code = stages.SERVING
        self.service_start = self.env._scheduler.now
        self.was_served = True
        if self.extra_terms is not None and self.extra_terms.request is not None:
            self.extra_terms.disarm()

    def pause_service(self) -> None:
        """Stop service, and go back to waiting."""
        self.stage_code = stages.WAITING
        self.get_terms().paused_at = self.env._scheduler.now
        self.get_terms().paused_sequence = self.env._scheduler.calendar.sequence

    def find_wait(self) -> float:
        """Return how long a waiting request has been in its queue this time."""
        if self.extra_terms is not None and self.extra_terms.is_companion:
            return 0.0
        paused = self.was_served and self.extra_terms is not None
        since = self.extra_terms.paused_at if paused else self.arrived  # type: ignore[union-attr]
        return self.env._scheduler.now - since

    def drop_references(self) -> None:
        self.owner_actor = None
        if self.outcome_value is not None or self.event_waiter is not None:
            self.outcome_value = self.event_waiter = None
        if self.extra_terms is not None and not self.extra_terms.empty():
            self.extra_terms = None

    def grant_with(self, value: Any) -> None:
        """Succeed with ``value``, as a final outcome."""
        self.trigger_with(value, False)
        self.announce_final()

    def describe_owner(self) -> str:
        """Name the owner, for an error message."""
        return "the model" if self.owner_actor is None else self.owner_actor.describe_activity()

    def find_attained(self) -> float:
        """Return the service that it has had so far."""
        earlier = 0.0 if self.extra_terms is None else self.extra_terms.attained
        if self.stage_code == stages.SERVING:
            return earlier + self.env._scheduler.now - self.service_start
        return earlier

    def check_pending(self) -> None:
        raise RuntimeError("a request is decided by its resource, not by succeed() or fail().")

    def remove_waiter(self, waiter: Waiter) -> None:
        if not isinstance(self.event_waiter, WaiterGroup) or waiter not in self.list_waiters():
            Event.remove_waiter(self, waiter)
            return
        # Callbacks and ``unless`` only watch a request. If no other waiter is left, abandon it.
        self.discard_waiter(waiter)
        for other in self.list_waiters():
            if not isinstance(other, Terms) and not isinstance(other, Callbacks):
                return
        self.handle_abandoned()

    def is_kept(self) -> bool:
        """Say whether the request was made with ``keep=True``."""
        return self.extra_terms is not None and self.extra_terms.keep

    def is_unheard(self) -> bool:
        """Say whether the request is kept, its owner has ended, and nobody else waits for it."""
        if not self.is_kept() or self.owner_actor is None or not self.owner_actor.has_ended():
            return False
        return self._is_unattended()

    def _is_unattended(self) -> bool:
        """Say whether the request is waiting or in service, and nobody is waiting for it."""
        present, event = stages.WAITING <= self.stage_code <= stages.SERVING, self._awaited_event()
        return present and not event.was_awaited and event.event_waiter is None

    def _awaited_event(self) -> Event:
        """Return the joint request that this one is part of, or else this one."""
        whole = None if self.extra_terms is None else self.extra_terms.whole
        return self if whole is None else whole
