"""SimPy's processes: a ``Process`` is the event, and a ``Runner`` runs its generator."""

from __future__ import annotations

import linecache
from operator import attrgetter
from types import GeneratorType
from typing import Any

from sojourn.kernel import frames
from sojourn.kernel.events import Event as NativeEvent
from sojourn.kernel.frames import Ended
from sojourn.kernel.process import Task
from sojourn_simpy._engine.event import CoreEvent, Event, Timeline, check_environment, copy_error
from sojourn_simpy._engine.fields import Default
from sojourn_simpy.exceptions import Interrupt


class Runner(Task):
    """A task that follows SimPy's rules.

    The environment keeps no list of these: as in SimPy, a process that nothing can wake is
    garbage.
    """

    def _notify(self, event: NativeEvent) -> int:
        if self._env._observer is not None:
            self._tell_resumed(event)
        self._env._active = self
        return self._follow(self._deliver(event))

    def _follow(self, target: Any) -> int:
        """Act on what the body gave, and run it on until it has to wait."""
        env = self._env
        while True:
            if isinstance(target, CoreEvent):
                event: Any = target
                if not event._processed:
                    event._join(self)
                    break
            elif type(target) is Ended:
                ended = target
                self._end(ended.outcome, ended.failed)
                env._active = None
                return 0
            else:
                event = self._native(target)
                if not event._processed:
                    event._join(self)
                    break
            target = self._deliver(event)
        self._target = event
        env._active = None
        if env._observer is not None:
            env._observer.process_waiting(self._process, event)
        return 0

    def _tell_resumed(self, event: NativeEvent) -> None:
        if isinstance(event, Initialize):
            self._env._observer.process_started(self._process)
        else:
            cause = None if isinstance(event, CoreInterruption) else event
            self._env._observer.process_resumed(self._process, cause)

    def _deliver(self, event: NativeEvent) -> Any:
        """Resume the body with the outcome of ``event``, and return what it gives."""
        if not event._failed:
            return frames.send(self._body, event._outcome)
        event._handled = True
        error = event._outcome
        if isinstance(event, CoreEvent):
            try:
                error = copy_error(error)
            except BaseException as refusal:
                return Ended(refusal, True)
        return frames.throw(self._body, error)

    def _native(self, target: Any) -> NativeEvent:
        """Return ``target`` ready to be waited for, or a failed event that says why not."""
        if not isinstance(target, NativeEvent):
            self._env._active = None
            raise RuntimeError(f'\n{_where(self._body)}Invalid yield value "{target}"')
        event = target
        refusal: BaseException | None = None
        if event.env is not self._env:
            refusal = ValueError(f"{target!r} belongs to another environment.")
        elif event._dormant:
            refusal = event._revive()
        if refusal is not None:
            event = NativeEvent(self._env)
            event._outcome = refusal
            event._failed = event._processed = True
        event._awaited = True
        return event

    def _end(self, outcome: Any, failed: bool) -> int:
        process: Any = self._process
        if failed and outcome.__traceback__ is not None:  # Show the model's frames only.
            outcome.with_traceback(outcome.__traceback__.tb_next)
        self._body = self._target = process._runner = None
        process._outcome = outcome
        process._failed = failed
        process._triggered = True
        process.env.schedule(process)
        if self._env._observer is not None:
            self._env._observer.process_ended(process)
        return 0

    def _lose(self, lease: NativeEvent, cause: Any) -> int:
        if self._body is not None:
            interruption = Interruption.__new__(Interruption)
            interruption._aim(self._public(), cause)
        return 0

    def _name(self) -> str:
        return str(self._public().name)


class HookedRunner(Runner):
    """Drives a process whose ``_resume`` has been replaced."""

    def _notify(self, event: NativeEvent) -> int:
        self._public()._resume(event)
        return 0


class CoreProcess(CoreEvent):
    """The fields and methods of ``Process``."""

    def __init__(self, env: Any, generator: Any) -> None:
        self._start(check_environment(env), generator)

    def _start(self, env: Timeline, generator: Any) -> int:
        if type(generator) is not GeneratorType and not hasattr(generator, "throw"):
            raise ValueError(f"{generator} is not a generator.")
        self.env = env
        self._generator = generator
        env._serial += 1
        self._process_number = env._serial
        cls = Runner if self._resume == CoreProcess._resume.__get__(self) else HookedRunner
        runner = cls.__new__(cls)
        runner._env = env
        runner._body = generator
        runner._process = self
        self._runner: Runner | None = runner
        start = Initialize.__new__(Initialize)
        start.env = env
        start._triggered = True
        start._waiter = runner
        runner._target = start
        self.env.schedule(start, 0)
        return 0

    @property
    def name(self) -> str:
        """The name of its generator function."""
        return self._generator.__name__  # type: ignore[no-any-return]

    @property
    def is_alive(self) -> bool:
        """Whether the generator has yet to return or raise."""
        return not self._triggered

    @property
    def target(self) -> Any:
        """The event that it waits for; None once it has ended."""
        return None if self._runner is None else self._runner._target

    @property
    def _target(self) -> Any:
        return self.target

    @_target.setter
    def _target(self, target: Any) -> None:
        if self._runner is not None:
            self._runner._target = target

    def interrupt(self, cause: Any = None) -> None:
        """Raise ``Interrupt(cause)`` inside the process, which must be alive and not active."""
        Interruption(self, cause)

    def _resume(self, event: NativeEvent) -> None:
        if self._runner is not None:
            Runner._notify(self._runner, event)

    def _as_callback(self) -> Any:
        return self._resume

    def _desc(self) -> str:
        return f"{type(self).__name__}({self.name})"

    def _sources(self) -> tuple[NativeEvent, ...]:
        return () if self.target is None else (self.target,)


class Process(CoreProcess, Event):
    """A running generator, and the event of its ending. Its value is what that returns."""

    #: Tells processes apart in an event log. A model may use the name for itself.
    id = Default(property(attrgetter("_process_number")))


class Initialize(Event):
    """The urgent event that starts a process."""

    def __init__(self, env: Any, process: Process) -> None:
        super().__init__(env)
        self.callbacks = [process._resume]
        self._value = None
        env.schedule(self, 0)


class CoreInterruption(CoreEvent):
    """The fields and methods of ``Interruption``."""

    def __init__(self, process: CoreProcess, cause: Any) -> None:
        if process.triggered:
            raise RuntimeError(f"{process} has terminated and cannot be interrupted.")
        if process is process.env.active_process:
            raise RuntimeError("A process is not allowed to interrupt itself.")
        self._aim(process, cause)

    def _aim(self, process: CoreProcess, cause: Any) -> int:
        self.env = process.env
        self.process = process
        self._outcome = Interrupt(cause)
        self._triggered = self._failed = self._handled = self._has_prelude = True
        runner = process._runner
        # A native wait ends at once, so that its request cannot be granted in the meantime.
        if runner is not None and _waits_natively(runner, False):
            runner._stop_waiting()
        self.env.schedule(self, 0)
        return 0

    def _interrupt(self, event: Any) -> None:
        self._prelude()

    def _prelude_callback(self) -> Any:
        return self._interrupt

    def _prelude(self) -> int:
        runner = self.process._runner
        if runner is None:
            return 0
        # A native grant is delivered first, or what it hands over would be lost.
        while _waits_natively(runner, True):
            target: Any = runner._target
            runner._env._calendar.cancel(target)
            target._fire()
        if self.process._triggered:
            return 0
        runner._stop_waiting()
        return runner._notify(self)


class Interruption(CoreInterruption, Event):
    """The urgent event that raises ``Interrupt(cause)`` inside ``process``."""


def _waits_natively(runner: Runner, granted: bool) -> bool:
    target = runner._target
    return target is not None and not isinstance(target, CoreEvent) and target._final == granted


def _where(generator: Any) -> str:
    """Spell the line at which ``generator`` stands, as a traceback would."""
    frame = getattr(generator, "gi_frame", None)
    if frame is None:
        return ""
    code = frame.f_code
    line = linecache.getline(code.co_filename, frame.f_lineno).strip()
    place = f'  File "{code.co_filename}", line {frame.f_lineno}, in {code.co_name}\n'
    return f"{place}    {line}\n" if line else place
