"""Events, and the waiters that they notify.

An event is first *pending*. It is *triggered* once it has its outcome and is on the calendar, and
*processed* once its waiters have been notified. An outcome is *final* if it hands something over,
as a grant does. No interrupt or rival event can then keep it from its waiter.

When its last waiter leaves early, an event is *abandoned*: a timeout leaves the calendar, and a
request leaves its queue. It is then *dormant*, and must be revived before it is read or awaited.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from math import inf
from typing import Any, Self

from sojourn.kernel.errors import moment
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.calendar import Activity
from sojourn.kernel.scheduling.heap import COMPILED
from sojourn.kernel.scheduling.scheduler import Clocked


class Waiter(Activity):
    """Anything that can wait for an event."""

    def handle_event(self, event: Event) -> None:
        """Act on ``event``, which is being processed."""

    def handle_final(self, event: Event) -> None:
        """Note that ``event`` has a final outcome. ``handle_event`` follows later."""


class Actor(Waiter):
    """A waiter that can own requests: a process's task, or a trajectory's entity."""

    def __init__(self) -> None:
        Waiter.__init__(self)
        self.progress: Activity | None = None

    def public_face(self) -> Any:
        """Return the ``Process`` or ``Entity`` that a model sees for this actor."""
        return self

    def actor_id(self) -> int:
        """Return the ``id`` of that process or entity."""
        return self.public_face().id  # type: ignore[no-any-return]

    # A name such as "patient-17.2" comes in three parts, so that a log need not make the string.

    def name_stem(self) -> str:
        """Return what comes before the hyphen; or the whole name, if it has no number."""
        return self.public_face().name  # type: ignore[no-any-return]

    def name_number(self) -> int:
        """Return the number in the name, or -1 if there is none."""
        return -1

    def name_suffix(self) -> str | None:
        """Return what follows the number, if anything does."""
        return None

    def is_due_now(self) -> bool:
        """Say whether this actor is about to act at the current instant."""
        return False

    def read_attribute(self, name: Any) -> Any:
        """Return one of the actor's attributes, or raise ``KeyError``."""
        raise KeyError(name)

    def own_draws(self) -> Any:
        """Return the customer's own random numbers under ``per_customer``, and otherwise None."""
        return None

    def needs_run(self) -> bool:
        """Say whether the run should go on while this actor waits."""
        return True

    def has_ended(self) -> bool:
        """Say whether this actor will never act again."""
        return False

    def is_leaving_now(self) -> bool:
        """Say whether this actor may release its leases within the current instant."""
        return self.is_due_now()

    def handle_preemption(self, lease: Event, cause: Any) -> None:
        """React to the preemption of ``lease``."""

    def count_wait(self, duration: float) -> None:
        """Note that one of the actor's requests has left a queue, after ``duration`` in it."""

    def note_stage(self, stage: int) -> None:
        """Note that one of the actor's requests has started service, reneged or been rejected."""

    def note_kept(self, request: Event) -> None:
        """Note that ``request`` keeps its place in a queue, although nobody waits for it now."""

    # An actor's work may depend on a lease, or decide the state of a unit. ``progress`` is then an
    # activity that tracks the work. The actor calls it whenever it begins to wait, and as it ends.

    def report_progress(self) -> None:
        """Call the activity in ``progress``, if there is one."""
        progress = self.progress  # A local keeps it alive while it clears the field.
        if progress is not None:
            progress.handle_due()

    def current_wait(self) -> Event | None:
        """Return the event that the actor is waiting for, if any."""
        return None

    def is_in_delay(self) -> bool:
        """Say whether the actor is in a delay that is timed without an event."""
        return False

    def pause_delay(self, policy: int) -> None:
        """Pause such a delay. ``policy`` says how the delay will resume."""

    def resume_delay(self) -> None:
        """Resume the delay that was paused."""

    def holds_lease(self, lease: Event) -> bool:
        """Say whether the actor still has the use of a lease that it owns."""
        return True

    def partners(self) -> list[Actor]:
        """Return the actors that do other parts of the same job, such as its clones."""
        return []


if not COMPILED:  # The compiled field starts as None.
    setattr(Actor, "progress", None)  # noqa: B010


class Event(Waiter):
    """Something that happens once, and that processes can wait for."""

    def __init__(self, env: Clocked) -> None:
        if not isinstance(env, Clocked):
            raise TypeError(f"an event needs an environment, not {env!r}.")
        if getattr(self, "env", None) is not None:
            raise RuntimeError(f"{self!r} has been initialised already.")
        self.bind_event(env)

    def bind_event(self, env: Clocked) -> None:
        """Set up a pending event of ``env``, with no checks."""
        self.calendar_ticket = 0
        self.env = env
        self.outcome_value: Any = None
        self.event_waiter: Waiter | None = None  # Several are held as a ``WaiterGroup``.
        self.clear_flags()

    def clear_flags(self) -> None:
        """Make the event pending."""
        self.is_triggered = self.is_processed = self.is_failed = self.is_defused = False
        self.is_final = self.is_dormant = self.was_awaited = False

    @property
    def triggered(self) -> bool:
        """Whether the event has its outcome."""
        if self.is_dormant:
            self._refresh()
        return self.is_triggered

    @property
    def processed(self) -> bool:
        """Whether the event has happened, and its waiters have been notified."""
        if self.is_dormant:
            self._refresh()
        return self.is_processed

    @property
    def ok(self) -> bool:
        """Whether the event has succeeded: false while pending, and after a failure."""
        return self.triggered and not self.is_failed

    @property
    def value(self) -> Any:
        """What the event succeeded with, or the exception that it failed with."""
        if not self.triggered:
            raise AttributeError(f"{self!r} has no value yet. Wait for it first.")
        return self.get_failure() if self.is_failed else self.outcome_value

    @property
    def defused(self) -> bool:
        """Whether a failure has been dealt with. If it has not, ``run`` raises it."""
        return self.is_defused

    @defused.setter
    def defused(self, defused: bool) -> None:
        self.is_defused = bool(defused)

    @property
    def callbacks(self) -> list[Callable[[Any], object]] | None:
        """The functions to call with the event when it happens, or None once it has happened."""
        if self.is_dormant:
            self.revive_event()
        if self.is_processed:
            return None
        for waiter in self.list_waiters():
            if isinstance(waiter, Callbacks):
                return waiter.functions
        callbacks = Callbacks()
        self.add_waiter(callbacks)
        return callbacks.functions

    def succeed(self, value: Any = None) -> Self:
        """Make the event happen now, with ``value``."""
        self._decide(value, False)
        return self

    def fail(self, exception: BaseException) -> Self:
        """Make the event fail now. ``exception`` is raised in each process that waits for it."""
        if not isinstance(exception, BaseException):
            raise TypeError(f"fail() needs an exception, not {exception!r}.")
        self._decide(exception, True)
        return self

    def trigger(self, event: Event) -> None:
        """Succeed or fail as ``event`` has. This method can be used as a callback."""
        if not isinstance(event, Event):
            raise TypeError(f"trigger() needs an event, not {event!r}.")
        if event.ok:
            self.succeed(event.value)
        else:
            self.fail(event.value)
            event.defused = True

    def __or__(self, other: Event) -> Event:
        env: Any = self.env
        return env.any_of((self, other))  # type: ignore[no-any-return]

    def __and__(self, other: Event) -> Event:
        env: Any = self.env
        return env.all_of((self, other))  # type: ignore[no-any-return]

    def __await__(self) -> Generator[Event, Any, Any]:
        return (yield self)

    def __repr__(self) -> str:
        state = (
            "processed" if self.is_processed else "triggered" if self.is_triggered else "pending"
        )
        return f"<{type(self).__name__} {state}>"

    def _decide(self, outcome: Any, failed: bool) -> None:
        if self.env._scheduler.take_decision(self, outcome, failed):
            return
        self.check_pending()
        self.trigger_with(outcome, failed)

    def check_pending(self) -> None:
        """Raise unless the model may decide this event's outcome."""
        if self.is_triggered:
            raise RuntimeError(
                f"{self!r} already has its outcome at {moment(self.env._scheduler.now)}. "
                "An event happens once: make a new one with env.event()."
            )

    def trigger_with(self, outcome: Any, failed: bool) -> None:
        """Give the event its outcome, and put it on the calendar for now."""
        self.outcome_value = outcome
        self.is_failed = failed
        self.is_triggered = True
        self.env._scheduler.calendar.push(self.env._scheduler.now, bands.NORMAL, self)

    def handle_due(self) -> None:
        self.is_processed = True
        waiter = self.event_waiter
        if waiter is not None:
            self.event_waiter = None
            waiter.handle_event(self)
        if self.is_failed and not self.is_defused:
            raise self.get_failure()

    def get_failure(self) -> BaseException:
        """Return the exception of an event that has failed."""
        return self.outcome_value  # type: ignore[no-any-return]

    def announce_final(self) -> None:
        """Mark the outcome as final, and tell the waiters ahead of processing."""
        self.is_final = True
        waiter = self.event_waiter
        if waiter is not None:
            waiter.handle_final(self)

    def list_waiters(self) -> list[Waiter]:
        """Return the waiters, in the order they began to wait."""
        if isinstance(self.event_waiter, WaiterGroup):
            group = self.event_waiter
            return list(group.members)
        return [] if self.event_waiter is None else [self.event_waiter]

    def add_waiter(self, waiter: Waiter) -> None:
        """Add a waiter to an event that is neither dormant nor processed."""
        self.was_awaited = True
        if self.event_waiter is None:
            self.event_waiter = waiter
        else:
            self._add_to_group(self.event_waiter, waiter)

    def _add_to_group(self, others: Waiter, waiter: Waiter) -> None:
        if isinstance(others, WaiterGroup):
            group = others
            group.members[waiter] = None
        else:
            self.event_waiter = WaiterGroup(others, waiter)

    def remove_waiter(self, waiter: Waiter) -> None:
        """Remove a waiter, and abandon the event if that was the last."""
        if self.discard_waiter(waiter) and not self.is_processed:
            self.handle_abandoned()

    def discard_waiter(self, waiter: Waiter) -> bool:
        """Remove a waiter, and say whether it was the last."""
        if self.event_waiter is waiter:
            self.event_waiter = None
            return True
        if not isinstance(self.event_waiter, WaiterGroup):
            return False
        group = self.event_waiter
        if waiter not in group.members:
            return False
        del group.members[waiter]
        if not group.members:
            self.event_waiter = None
        return not group.members

    def handle_abandoned(self) -> None:
        """React to the loss of the last waiter."""

    def revive_event(self) -> BaseException | None:
        """Bring a dormant event up to date, or return an error if it cannot be waited for."""
        return None

    def _refresh(self) -> None:
        """Bring a dormant event up to date for a reader, and abandon it again if nobody waits."""
        self.revive_event()
        if not self.is_dormant and not self.is_processed and self.event_waiter is None:
            self.handle_abandoned()

    def is_due_now(self) -> bool:
        """Say whether the event is processed at this instant, whatever else happens."""
        return self.is_triggered

    def count_needed(self) -> int:
        """Return how many of its ``awaited_events`` a compound event needs, and otherwise 0."""
        return 0

    def awaited_events(self) -> tuple[Event, ...]:
        """Return the events that this one is itself waiting for."""
        return ()

    def describe_activity(self) -> str:
        waiters = self.list_waiters()
        seen = set()
        while waiters:  # The actor may be waiting by way of conditions.
            waiter = waiters.pop(0)
            if isinstance(waiter, Actor):
                return waiter.describe_activity()
            if isinstance(waiter, Event) and waiter not in seen:
                seen.add(waiter)
                event = waiter
                waiters.extend(event.list_waiters())
        return repr(self)


class WaiterGroup(Waiter):
    """All the waiters of an event that has more than one."""

    def __init__(self, first: Waiter, second: Waiter) -> None:
        Waiter.__init__(self)
        self.members = {first: None, second: None}

    def handle_event(self, event: Event) -> None:
        event.event_waiter = self  # One waiter may make a later one leave.
        try:
            for waiter in list(self.members):
                if waiter in self.members:
                    del self.members[waiter]
                    waiter.handle_event(event)
        finally:
            if self.members:  # A waiter has raised. The rest are notified if the run goes on.
                scheduler = event.env._scheduler
                scheduler.calendar.push(scheduler.now, bands.URGENT, event)
            elif event.event_waiter is self:
                event.event_waiter = None

    def handle_final(self, event: Event) -> None:
        for waiter in list(self.members):
            waiter.handle_final(event)


class Timeout(Event):
    """An event that happens after a delay. Make one with ``env.timeout``."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a timeout with env.timeout(delay).")

    def start_timeout(
        self, env: Clocked, delay: float, value: Any, band: int, background: bool
    ) -> None:
        """Set the timeout up, and put it on the calendar."""
        self.bind_event(env)
        self.outcome_value = value
        self.is_triggered = True
        self.due_time = env._scheduler.now + delay
        if self.due_time == inf:
            return
        if background:
            env._scheduler.calendar.push_background(self.due_time, band, self)
        else:
            env._scheduler.calendar.push(self.due_time, band, self)

    def __repr__(self) -> str:
        return f"<Timeout at {moment(self.due_time)}>"

    def handle_abandoned(self) -> None:
        # A timeout that nobody waits for must neither fill the calendar nor prolong the run.
        if self.calendar_ticket and self.due_time > self.env._scheduler.now:
            self._parked_ticket = self.calendar_ticket
            self.is_dormant = True
            self.env._scheduler.calendar.cancel(self)

    def revive_event(self) -> BaseException | None:
        self.is_dormant = False
        if self.due_time < self.env._scheduler.now:
            self.is_processed = True
        else:
            self.env._scheduler.calendar.restore(self.due_time, self._parked_ticket, self)
        return None

    def is_due_now(self) -> bool:
        return self.due_time == self.env._scheduler.now


class Callbacks(Waiter):
    """The waiter that calls the functions in ``event.callbacks``."""

    def __init__(self) -> None:
        Waiter.__init__(self)
        self.functions: list[Callable[[Any], object]] = []

    def handle_event(self, event: Event) -> None:
        for function in self.functions:
            function(event)
