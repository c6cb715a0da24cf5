# cython: nonecheck=False
"""SimPy's events on the kernel's.

SimPy gives every event a list of callbacks. Here an event starts with no list. It has only its
*own callback*, which a request or a condition runs before all others, and room for one waiter. The
list is made when a second waiter comes or the model reads ``callbacks``, and then replaces both.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, cast

from sojourn.kernel import COMPILED, Actor, BaseEnvironment, Scheduler, Waiter, bands, scheduler_of
from sojourn.kernel import Event as NativeEvent
from sojourn_simpy._engine import foreign
from sojourn_simpy._engine.fields import guard
from sojourn_simpy._engine.signals import StopSimulation, copy_error
from sojourn_simpy._engine.twins import hooks, members, primitives

#: The ``_value`` of an event that has not been triggered.
PENDING = _PENDING = object()


class Watcher:
    """The base of a recorder that measures an environment. It must schedule nothing."""

    def before_event(self, time: float) -> None:
        """Note that an event is about to be processed, at ``time``."""

    def add_resource(self, resource: Any) -> None:
        """Note a new resource, whose ``__init__`` has yet to return."""

    def end_run(self, until: Any, failed: bool) -> None:
        """Note that ``run(until)`` is about to return, or to raise."""


class EventEnvironment(BaseEnvironment):
    """The part of an environment that events use: its clock, and a way to be scheduled."""

    def __init__(self, **options: Any) -> None:
        BaseEnvironment.__init__(self, **options)
        kernel = scheduler_of(self)
        if kernel.calendar is None:
            raise TypeError(f"{kernel!r} has not been initialised.")
        self._kernel = kernel
        self._time: Any = 0  # The clock, as the exact number that the model made it,
        self._exact_time = 0.0  # and as a float, which is NaN if no float is exact.
        self._watcher: Watcher | None = None
        self.unobserved_resources: str | None = None  # Why an event log would miss requests.
        self._losses: Any = None  # The gets that were granted when nobody waited for them.

    def __cinit__(self) -> None:
        self._kernel = Scheduler(0.0)  # So that it is never None, even without ``__init__``.
        members.settle_dict(self)

    def __dealloc__(self) -> None:
        members.drop_dict(self)

    @property
    def now(self) -> Any:
        """The simulated time. It is an integer for as long as the delays are."""
        return self._time

    @property
    def active_process(self) -> Any:
        """The process that is running now, if any."""
        return self._running_process()

    def schedule(self, event: Any, priority: Any = 1, delay: Any = 0) -> None:
        """Have ``event`` processed after ``delay``. At one time, the lower priority is first."""
        if not isinstance(event, CoreEvent):
            raise TypeError(f"schedule() needs an Event of sojourn_simpy, not {event!r}.")
        time = self._time + delay
        if COMPILED and is_small(priority):
            self._enter(event, priority, time, primitives.exactly(time))
        else:
            self._push_overflow(event, priority, time)

    def _enter(self, event: CoreEvent, priority: int, time: Any, exact: float) -> None:
        """Put ``event`` on the calendar, if it is not there yet and ``exact`` is not NaN."""
        if exact != exact or event.calendar_ticket:
            self._push_overflow(event, priority, time)
            return
        event._when = time
        self._kernel.calendar.push(exact, bands.URGENT + priority * bands.STRIDE, event)

    def _push_overflow(self, event: CoreEvent, priority: Any, time: Any) -> None:
        """Schedule an event that the calendar cannot hold."""
        raise NotImplementedError

    def _running_process(self) -> Any:
        actor: Any = self._kernel.active
        return None if actor is None else actor.public_face()

    def _get_now(self) -> Any:
        return self._time if hooks.intact(_NOW, self) else self.now

    def _get_active_process(self) -> Any:
        if hooks.intact(_ACTIVE_PROCESS, self):
            return self._running_process()
        return self.active_process

    def _combine(self, events: tuple[Any, ...], every: bool) -> Any:
        """Return the condition for ``&`` if ``every``, or else for ``|``."""
        return self.all_of(events) if every else self.any_of(events)


class CoreEvent(NativeEvent):
    """The fields and methods of ``Event``."""

    def __init__(self, env: Any) -> None:
        self.env: Any = check_environment(env)
        self.is_processed = self._has_own_callback = False
        self._callbacks: Any = None
        self.event_waiter = None

    def __cinit__(self) -> None:
        members.drop_dict(self)

    def __dealloc__(self) -> None:
        members.drop_dict(self)

    @property
    def triggered(self) -> bool:
        """Whether the event has its outcome."""
        return self.is_triggered

    @property
    def processed(self) -> bool:
        """Whether its callbacks have been called, or are being called."""
        return self.is_processed

    @property
    def ok(self) -> bool:
        """Whether it succeeded. Before it is triggered, this raises ``AttributeError``."""
        return self._ok

    @property
    def value(self) -> Any:
        """Its value or exception. Before it is triggered, this raises ``AttributeError``."""
        if not self.is_triggered:
            raise AttributeError(f"Value of {self} is not yet available")
        self._is_abandoned = False
        return self.outcome_value

    @property
    def defused(self) -> bool:
        """Whether a failure has been dealt with. Assigning any value makes this true."""
        return self.is_defused

    @defused.setter
    def defused(self, _: bool) -> None:
        self.is_defused = True

    @property
    def callbacks(self) -> Any:
        """The list of functions to call with the event; None once it is processed."""
        return None if self.is_processed else self._list_callbacks()

    @callbacks.setter
    def callbacks(self, callbacks: Any) -> None:
        self.is_processed = callbacks is None
        self._callbacks = callbacks
        self.event_waiter = None
        self._has_own_callback = False

    @property
    def _ok(self) -> bool:
        if not self.is_triggered and not self._ok_is_set:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute '_ok'")
        return not self.is_failed

    @_ok.setter
    def _ok(self, ok: bool) -> None:
        self._ok_is_set = True
        self.is_failed = not ok

    @property
    def _value(self) -> Any:
        return self.outcome_value if self.is_triggered else _PENDING

    @_value.setter
    def _value(self, value: Any) -> None:
        self.outcome_value = value
        self.is_triggered = value is not _PENDING

    @property
    def _defused(self) -> bool:
        if not self.is_defused:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute '_defused'")
        return True

    @_defused.setter
    def _defused(self, _: bool) -> None:
        self.is_defused = True

    @_defused.deleter
    def _defused(self) -> None:
        self.is_defused = False

    def succeed(self, value: Any = None) -> Self:
        """Make the event happen now, with ``value``, and return it."""
        self._decide_now(value, False)
        return self

    def fail(self, exception: BaseException) -> Self:
        """Make the event fail now, with ``exception``, and return it."""
        if not self.is_triggered and not isinstance(exception, BaseException):
            raise TypeError(f"{exception} is not an exception.")
        self._decide_now(exception, True)
        return self

    def trigger(self, event: Any) -> None:
        """Take over the outcome of ``event``. This can serve as a callback."""
        self._ok = event.ok
        self._value = event.value
        self.env.schedule(self)

    def __or__(self, other: NativeEvent) -> Any:
        return check_environment(self.env)._combine((self, other), False)

    def __and__(self, other: NativeEvent) -> Any:
        return check_environment(self.env)._combine((self, other), True)

    def __repr__(self) -> str:
        return f"<{self._desc()} object at {id(self):#x}>"

    def _desc(self) -> str:
        return f"{type(self).__name__}()"

    def _decide_now(self, outcome: Any, failed: bool) -> None:
        if self.is_triggered:
            _refuse_again(self)
        self.outcome_value = outcome
        self.is_failed = failed
        self.is_triggered = True
        self._post(False)

    def _post(self, urgent: bool) -> None:
        """Call ``schedule`` for now, with no more arguments than SimPy would give it."""
        env: Any = self.env
        if hooks.intact(_SCHEDULE, env):
            own = cast(EventEnvironment, env)
            own._enter(self, not urgent, own._time, own._exact_time)
        else:
            _post_by_name(self, urgent)

    def handle_due(self) -> None:
        self.is_processed = True
        if self._callbacks is not None:
            self._call_back()
        else:
            if self._has_own_callback:
                self._run_own_callback()
            waiter = self.event_waiter
            if waiter is not None:
                self.event_waiter = None
                self._is_abandoned = False
                waiter.handle_event(self)
            elif self._is_abandoned:
                self._note_abandoned()
        if self.is_failed and not self.is_defused:
            raise copy_error(self.outcome_value)

    def _call_back(self) -> None:
        callbacks = self._callbacks
        self._callbacks = None
        done = 0
        try:
            for callback in callbacks:
                done += 1
                callback(self)
        except StopSimulation:  # The remaining callbacks come first when the run goes on.
            self.callbacks = list(callbacks)[done:]
            self.env.schedule(self, -1)
            raise
        if self._is_abandoned:
            self._note_abandoned()

    def _note_abandoned(self) -> None:
        """Note that the event has been processed after its last waiter left."""

    def _add_own_callback(self) -> None:
        """Put the event's own callback behind any callbacks that it has already."""
        if self._callbacks is None and self.event_waiter is None:
            self._has_own_callback = True
        else:
            self._list_callbacks().append(self._own_callback())

    def _run_own_callback(self) -> None:
        """Do the work of the event's own callback, while it has no list of callbacks."""

    def _own_callback(self) -> Any:
        raise NotImplementedError

    def _list_callbacks(self) -> Any:
        if self._callbacks is None:
            self._callbacks = [self._own_callback()] if self._has_own_callback else []
            if self.event_waiter is not None:
                self._callbacks.append(callback_for(self.event_waiter))
                self._is_abandoned = False
            self.event_waiter = None
            self._has_own_callback = False
        return self._callbacks

    def _as_callback(self) -> Callable[[Any], object]:
        """Return what stands for this event among the callbacks of one that it waits for."""
        raise NotImplementedError

    def add_waiter(self, waiter: Waiter) -> None:
        if self.event_waiter is None and self._callbacks is None:
            self.event_waiter = waiter
        else:
            self._list_callbacks().append(callback_for(waiter))
            self._is_abandoned = False

    def remove_waiter(self, waiter: Waiter) -> None:
        self.discard_waiter(waiter)  # SimPy cancels no event when its last waiter leaves.

    def discard_waiter(self, waiter: Waiter) -> bool:
        if self.event_waiter is waiter:
            self.event_waiter = None
        elif self._callbacks:
            callback = callback_for(waiter)
            if callback in self._callbacks:
                self._callbacks.remove(callback)
        return False

    def is_due_now(self) -> bool:
        if self.is_processed or not self.is_triggered:
            return False
        return self._when is None or bool(self._when <= self.env.now)

    def _wipe(self, depth: int) -> None:
        """Reset the event for reuse, and retire the events that it holds, to ``depth`` levels."""
        self._when: Any = None  # The time it is scheduled for, as the model's own number.
        self.env = None
        if self.outcome_value is not None:
            self.outcome_value = None
        if self.event_waiter is not None or self._callbacks is not None:
            self.event_waiter = self._callbacks = None
        self.is_triggered = self.is_processed = self.is_failed = self.is_defused = False
        self.was_awaited = self._ok_is_set = self._has_own_callback = self._is_abandoned = False


class Event(CoreEvent):
    """Something that may happen: it is pending, then triggered, then processed."""


class WaiterCallback:
    """Stands for a native waiter in a list of callbacks."""

    def __init__(self, waiter: Waiter) -> None:
        self.waiter = waiter

    def __call__(self, event: NativeEvent) -> None:
        waiter = self.waiter
        if waiter is None or not isinstance(event, NativeEvent):
            raise TypeError(f"this callback needs a waiter and an event, not {event!r}.")
        waiter.handle_event(event)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WaiterCallback) and hash(other) == hash(self)

    def __hash__(self) -> int:
        return id(self.waiter)


def is_small(priority: Any) -> bool:
    """Say whether the calendar has a band for ``priority``."""
    return isinstance(priority, int) and -100 < priority < 100


def grant(event: Any) -> None:
    """Call ``event.succeed()``."""
    if hooks.intact(_SUCCEED, event):
        cast(CoreEvent, event)._decide_now(None, False)
    else:
        event.succeed()


def grant_value(event: Any, value: Any) -> None:
    """Call ``event.succeed(value)``."""
    if hooks.intact(_SUCCEED, event):
        cast(CoreEvent, event)._decide_now(value, False)
    else:
        event.succeed(value)


def _refuse_again(event: CoreEvent) -> None:
    raise RuntimeError(f"{event} has already been triggered")


def _post_by_name(event: CoreEvent, urgent: bool) -> None:
    if urgent:
        event.env.schedule(event, 0)
    else:
        event.env.schedule(event)


def callback_for(waiter: Waiter) -> Callable[[Any], object]:
    """Return what stands for ``waiter`` in a list of callbacks."""
    shown: Any = waiter
    if primitives.is_a(waiter, Actor):
        shown = cast(Actor, waiter).public_face()
    if primitives.is_a(shown, CoreEvent):
        return cast(CoreEvent, shown)._as_callback()
    return WaiterCallback(waiter)


def check_environment(env: Any) -> EventEnvironment:
    """Return ``env``, or its stand-in if it is another library's environment."""
    # Interpreted, isinstance would believe a mock that claims to be of our class.
    if primitives.is_a(env, EventEnvironment) and (
        COMPILED or issubclass(type(env), EventEnvironment)
    ):
        return cast(EventEnvironment, env)
    return _stand_in_for(env)


def _stand_in_for(env: Any) -> EventEnvironment:
    if env is None or issubclass(type(env), BaseEnvironment):
        raise TypeError(f"this needs an Environment of sojourn_simpy, not {env!r}.")
    return foreign.stand_in(EventEnvironment, env)  # type: ignore[no-any-return]


def _probe_time() -> EventEnvironment:
    probe = EventEnvironment.__new__(EventEnvironment)
    probe._time = probe
    return probe


members.tune_property(EventEnvironment, "now", _probe_time())
_SCHEDULE = hooks.watch(EventEnvironment, "schedule")
_NOW = hooks.watch(EventEnvironment, "now")
_ACTIVE_PROCESS = hooks.watch(EventEnvironment, "active_process")
_SUCCEED = hooks.watch(CoreEvent, "succeed")
members.add(CoreEvent, __init_subclass__=guard(CoreEvent))
members.open_dict(CoreEvent)

# A subclass need not call __init__, so these fields need the defaults that C members have.
if not COMPILED:
    for _field in ["outcome_value", "event_waiter", "_callbacks", "_when"]:
        setattr(CoreEvent, _field, None)
    for _field in ["triggered", "processed", "failed", "defused", "final", "dormant"]:
        setattr(CoreEvent, f"is_{_field}", False)
    for _field in ["calendar_ticket", "was_awaited", "_ok_is_set", "_has_own_callback"]:
        setattr(CoreEvent, _field, False)
    CoreEvent._is_abandoned = False
