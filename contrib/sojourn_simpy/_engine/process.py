# cython: nonecheck=False
"""SimPy's processes: a ``Process`` is the event, and a ``Runner`` runs its generator."""

from __future__ import annotations

import linecache
from operator import attrgetter
from types import GeneratorType
from typing import Any, cast

from sojourn.kernel import Ended, Task, frames
from sojourn.kernel import Event as NativeEvent
from sojourn_simpy._engine import foreign
from sojourn_simpy._engine.event import CoreEvent, Event, EventEnvironment, check_environment
from sojourn_simpy._engine.fields import OverridableProperty
from sojourn_simpy._engine.signals import copy_error
from sojourn_simpy._engine.twins import hooks, pools, primitives
from sojourn_simpy.exceptions import Interrupt


class Runner(Task):
    """A task that follows SimPy's rules.

    The environment keeps no list of these: as in SimPy, a process that nothing can wake is
    garbage.
    """

    def _attach(self, process: CoreProcess, env: EventEnvironment) -> None:
        self.env = env
        self.scheduler = env._kernel
        self.body = process._generator
        self.process = process
        self.target = None
        self._resume_is_replaced = False  # This is noted each time that it begins to wait.

    def handle_event(self, event: NativeEvent) -> None:
        if not self._resume_is_replaced:
            self._resume_with(event)
            return
        process: Any = self.process
        process._resume(event)

    def _resume_with(self, event: NativeEvent) -> None:
        """Resume the body with the outcome of ``event``, until it has to wait or ends."""
        if self.scheduler.process_observer is not None:
            self._tell_resumed(event)
        self.scheduler.active = self
        while True:
            if event.is_failed:
                target = self._throw(event)
            else:
                target = frames.send(self.body, event.outcome_value)
            if primitives.is_a(target, CoreEvent):
                event = cast(CoreEvent, target)
            elif isinstance(target, Ended):
                self._finish(target)
                return
            else:
                event = self._native(target)
            if not event.is_processed:
                break
            if primitives.is_a(event, CoreEvent):
                cast(CoreEvent, event)._is_abandoned = False
        self._wait_for(event)
        self.scheduler.active = None
        if self.scheduler.process_observer is not None:
            self._tell_waiting(event)

    def _finish(self, ended: Ended) -> None:
        self.end(ended.outcome, ended.failed)
        self.scheduler.active = None
        if pools.is_unshared(self) and len(_SPARE_RUNNERS) < 64:
            self._detach()
            _SPARE_RUNNERS.append(self)

    def _detach(self) -> None:
        nothing: Any = None
        self.env = self.scheduler = self.process = nothing

    def _wait_for(self, event: NativeEvent) -> None:
        self._resume_is_replaced = not hooks.intact(_RESUME, self.process)
        event.add_waiter(self)
        self.target = event

    def _tell_resumed(self, event: NativeEvent) -> None:
        listener: Any = self.scheduler.process_observer
        if isinstance(event, Initialize):
            listener.process_started(self.process)
        else:
            cause = None if isinstance(event, CoreInterruption) else event
            listener.process_resumed(self.process, cause)

    def _tell_waiting(self, event: NativeEvent) -> None:
        listener: Any = self.scheduler.process_observer
        listener.process_waiting(self.process, event)

    def _throw(self, event: NativeEvent) -> Any:
        """Raise the exception of ``event`` inside the body, and return what the body yields."""
        event.is_defused = True
        if not isinstance(event, CoreEvent):
            return frames.throw(self.body, event.get_failure())
        try:
            error = copy_error(event.outcome_value)
        except BaseException as refusal:
            return Ended(refusal, True)
        return frames.throw(self.body, error)

    def _native(self, target: Any) -> NativeEvent:
        """Return ``target`` ready to be waited for, or a failed event that says why it is not."""
        if not isinstance(target, NativeEvent):
            self.scheduler.active = None
            raise RuntimeError(f'\n{_where(self.body)}Invalid yield value "{target}"')
        event = target
        refusal: BaseException | None = None
        if event.env is not self.env:
            refusal = ValueError(f"{target!r} belongs to another environment.")
        elif event.is_dormant:
            refusal = event.revive_event()
        if refusal is not None:
            event = NativeEvent(self.env)
            event.outcome_value = refusal
            event.is_failed = event.is_processed = True
        event.was_awaited = True
        return event

    def end(self, outcome: Any, failed: bool) -> None:
        process: Any = self.process
        if failed and outcome.__traceback__ is not None:  # Show the model's frames only.
            outcome.with_traceback(outcome.__traceback__.tb_next)
        self.body = self.target = process._runner = None
        process.is_triggered = False  # The ending overrules an earlier ``succeed``.
        process._decide_now(outcome, failed)
        listener = self.scheduler.process_observer
        if listener is not None:
            listener.process_ended(process)

    def handle_preemption(self, lease: NativeEvent, cause: Any) -> None:
        if self.body is not None:
            interruption = Interruption.__new__(Interruption)
            interruption._schedule_for(self.public_face(), cause)

    def name(self) -> str:
        return str(self.public_face().name)


class CoreProcess(CoreEvent):
    """The fields and methods of ``Process``."""

    #: This tells processes apart in an event log. A model may use the name for itself.
    id = OverridableProperty(property(attrgetter("_process_number")))

    def __init__(self, env: Any, generator: Any) -> None:
        own = check_environment(env)
        foreign.refuse("a Process", own)
        self._start(own, generator)

    def _start(self, env: EventEnvironment, generator: Any) -> None:
        if not isinstance(generator, GeneratorType) and not hasattr(generator, "throw"):
            raise ValueError(f"{generator} is not a generator.")
        self.env = env
        self._generator = generator
        env._kernel.serial += 1
        self._process_number = env._kernel.serial
        runner = _SPARE_RUNNERS.pop() if _SPARE_RUNNERS else Runner.__new__(Runner)
        runner._attach(self, env)
        self._runner: Runner | None = runner
        start = pools.blank(_STARTS)
        if start is None:
            runner.target = Initialize(env, self)
        else:
            start._begin(env, runner)

    @property
    def name(self) -> str:
        """The name of its generator function."""
        return self._generator.__name__  # type: ignore[no-any-return]

    @property
    def is_alive(self) -> bool:
        """Whether the generator has yet to return or raise."""
        return not self.is_triggered

    @property
    def target(self) -> Any:
        """The event that it waits for; None once it has ended."""
        return None if self._runner is None else self._runner.target

    @property
    def _target(self) -> Any:
        return self.target

    @_target.setter
    def _target(self, target: Any) -> None:
        if self._runner is not None:
            self._runner.target = target

    def interrupt(self, cause: Any = None) -> None:
        """Raise ``Interrupt(cause)`` inside the process, which must be alive and not active."""
        Interruption(self, cause)

    def _resume(self, event: NativeEvent) -> None:
        if not isinstance(event, NativeEvent):
            raise TypeError(f"a process is resumed by an event, not {event!r}.")
        runner = self._runner
        if runner is not None:
            runner._resume_with(event)

    def _as_callback(self) -> Any:
        return self._resume

    def _desc(self) -> str:
        return f"{type(self).__name__}({self.name})"

    def awaited_events(self) -> tuple[NativeEvent, ...]:
        return () if self.target is None else (self.target,)

    def _wipe(self, depth: int) -> None:
        self._generator = self._runner = None
        CoreEvent._wipe(self, depth)


class Process(CoreProcess, Event):
    """A running generator, and the event of its ending. Its value is what that returns."""


class CoreInitialize(CoreEvent):
    """The methods of ``Initialize``."""

    def __init__(self, env: Any, process: CoreProcess) -> None:
        self._begin(check_environment(env), _runner_of(process))

    def _begin(self, env: EventEnvironment, runner: Any) -> None:
        self.env = env
        self.is_triggered = True
        if runner is not None:
            runner._wait_for(self)
        self._post(True)


class Initialize(CoreInitialize, Event):
    """The urgent event that starts a process."""


class CoreInterruption(CoreEvent):
    """The fields and methods of ``Interruption``."""

    def __init__(self, process: CoreProcess, cause: Any) -> None:
        if not isinstance(process, CoreProcess):
            raise TypeError(f"only a Process can be interrupted, not {process!r}.")
        if process.triggered:
            raise RuntimeError(f"{process} has terminated and cannot be interrupted.")
        if process is process.env.active_process:
            raise RuntimeError("A process is not allowed to interrupt itself.")
        self._schedule_for(process, cause)

    def _schedule_for(self, process: CoreProcess, cause: Any) -> None:
        self.env = process.env
        self.process = process
        self.outcome_value = Interrupt(cause)
        self.is_triggered = self.is_failed = self.is_defused = self._has_own_callback = True
        runner = process._runner
        # A native wait ends at once, so that its request cannot be granted in the meantime.
        if runner is not None and _waits_natively(runner, False):
            runner.stop_waiting()
        self._post(True)

    def _interrupt(self, event: Any) -> None:
        self._deliver()

    def _own_callback(self) -> Any:
        return self._interrupt

    def _run_own_callback(self) -> None:
        if hooks.intact(_INTERRUPT, self):
            self._deliver()
        else:
            self._interrupt(self)

    def _deliver(self) -> None:
        runner = _runner_of(self.process)
        if runner is None:
            return
        # A native grant that is due is delivered first, or the units or items would be lost.
        while _waits_natively(runner, True):
            target: Any = runner.target
            runner.scheduler.calendar.cancel(target)
            target.handle_due()
        if self.process.is_triggered:
            return
        runner.stop_waiting()
        runner.handle_event(self)


class Interruption(CoreInterruption, Event):
    """The urgent event that raises ``Interrupt(cause)`` inside ``process``."""


_RESUME = hooks.watch(CoreProcess, "_resume")
_INTERRUPT = hooks.watch(CoreInterruption, "_interrupt")
_SPARE_RUNNERS: list[Runner] = []
_STARTS = pools.open_pool(Initialize)


def _runner_of(process: CoreProcess) -> Runner | None:
    if process is None:
        raise TypeError("this event needs a Process, not None.")
    return process._runner


def _waits_natively(runner: Runner, granted: bool) -> bool:
    """Say whether a process waits for a native event that has, or has not, been ``granted``."""
    target = runner.target
    return target is not None and not isinstance(target, CoreEvent) and target.is_final == granted


def _where(generator: Any) -> str:
    """Describe the line at which ``generator`` stands, as a traceback would."""
    frame = getattr(generator, "gi_frame", None)
    if frame is None:
        return ""
    code = frame.f_code
    line = linecache.getline(code.co_filename, frame.f_lineno).strip()
    place = f'  File "{code.co_filename}", line {frame.f_lineno}, in {code.co_name}\n'
    return f"{place}    {line}\n" if line else place
