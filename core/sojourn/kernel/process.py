"""Processes: generators and coroutines that wait for events.

A ``Task`` drives the body. A ``Process`` is the task's face to the model, and the event
of its ending; it is made only when somebody asks for it.
"""

from __future__ import annotations

import inspect
from numbers import Real
from typing import Any

from sojourn.kernel import bands, frames
from sojourn.kernel.calendar import Activity
from sojourn.kernel.errors import Interrupt, locate, moment
from sojourn.kernel.events import Actor, Event
from sojourn.kernel.frames import Ended
from sojourn.kernel.scheduler import Scheduler


class Task(Actor):
    """Runs one body from wait to wait."""

    def _start(self, env: Scheduler, body: Any, label: str | None, number: int) -> int:
        """Enrol the task; the caller schedules or fires it. Its name is label-number."""
        self._ticket = 0
        self._env = env
        self._body = body  # None once it has ended.
        self._target: Event | None = None
        self._process: Event | None = None
        self._label = label
        self._number = number
        env._serial += 1
        self._serial = env._serial
        self._slot = len(env._tasks)
        env._tasks.append(self)
        return 0

    def _fire(self) -> int:
        if self._env._observer is not None:
            self._env._observer.process_started(self._public())
        if not frames.fresh(self._body):  # Another task has got there first.
            return self._end(_used(self._body, "a new process"), True)
        return self._resume(None, False)

    def _notify(self, event: Event) -> int:
        if self._env._observer is not None:
            self._env._observer.process_resumed(self._public(), event)
        if event._failed:
            event._handled = True
        return self._resume(event._outcome, event._failed)

    def _resume(self, outcome: Any, failed: bool) -> int:
        """Run the body until it waits for something that has not happened yet."""
        env = self._env
        previous = env._active
        env._active = self
        self._target = None
        while True:
            if failed:
                target = frames.throw(self._body, outcome)
            else:
                target = frames.send(self._body, outcome)

            if type(target) is Ended:
                env._active = previous
                ended = target
                return self._end(ended.outcome, ended.failed)

            # A mistake is raised inside the body, so that the traceback shows its line.
            failed = True
            if not isinstance(target, Event):
                outcome = self._refuse(target)
                continue
            event = target
            if event.env is not env:
                outcome = self._refuse(target)
                continue
            if event._dormant:
                outcome = event._revive()
                if outcome is not None:
                    continue

            if not event._processed:
                event._join(self)
                self._target = event
                env._active = previous
                if env._observer is not None:
                    env._observer.process_waiting(self._public(), event)
                return 0

            event._awaited = True
            outcome, failed = event._outcome, event._failed
            if failed:
                event._handled = True
            env._countdown -= 1
            if env._countdown <= 0:
                try:
                    env._checkpoint()
                except BaseException as error:
                    outcome, failed = error, True

    def _refuse(self, target: Any) -> BaseException:
        """Return the error for having yielded ``target``."""
        if isinstance(target, Event):
            return ValueError(f"{self._name()} waits for {target!r} of another environment.")
        return TypeError(
            f"{self._name()} yielded {target!r}, which is not an event. {_advice(target)}"
        )

    def _end(self, outcome: Any, failed: bool) -> int:
        if self._label is None:
            self._label = _body_name(self._body)
        if failed or self._env._observer is not None:
            self._public()
        self._body = None
        tasks = self._env._tasks
        last = tasks.pop()
        if last is not self:
            tasks[self._slot] = last
            last._slot = self._slot

        if failed:
            locate(outcome, self._env._clock, self._describe())
        process = self._process
        if process is None:
            return 0
        if isinstance(process, Process):
            face = process
            face._retire()
        if failed or process._waiter is not None or process._waiters is not None:
            process._trigger(outcome, failed)
        else:
            process._outcome = outcome
            process._triggered = process._processed = True
        if self._env._observer is not None:
            self._env._observer.process_ended(process)
        if failed and not isinstance(outcome, Exception):  # Ctrl-C or sys.exit()
            self._env._calendar.cancel(process)
            process._processed = True
            raise outcome
        return 0

    def _interrupt(self, cause: Any) -> int:
        interruption = Interruption.__new__(Interruption)
        interruption._aim(self, cause)
        target = self._target
        if target is not None and not target._final:
            self._stop_waiting()
        return 0

    def _stop_waiting(self) -> int:
        target = self._target
        if target is not None:
            target._leave(self)
            self._target = None
        return 0

    def _lose(self, lease: Event, cause: Any) -> int:
        return 0 if self._body is None else self._interrupt(cause)

    def _is_due(self) -> bool:
        if self._target is None:
            return False
        stack = [self._target]
        seen = set()
        while stack:
            event = stack.pop()
            if event not in seen and not event._processed:
                seen.add(event)
                if event._is_due():
                    return True
                stack.extend(event._sources())
        return False

    def _public(self) -> Any:
        if self._process is not None:
            return self._process
        process = Process.__new__(Process)
        process._represent(self)
        self._process = process
        if self._body is None:
            process._retire()
            process._triggered = process._processed = True
        return process

    def _name(self) -> str:
        label = _body_name(self._body) if self._label is None else self._label
        return label if self._number < 0 else f"{label}-{self._number}"

    def _describe(self) -> str:
        return f"process {self._name()!r}"


class Interruption(Activity):
    """An interrupt on its way to a task."""

    def _aim(self, task: Task, cause: Any) -> int:
        self._ticket = 0
        self._task = task
        self._cause = cause
        return task._env._calendar.push(task._env._clock, bands.URGENT, self)

    def _fire(self) -> int:
        task = self._task
        env = task._env
        # A grant is delivered first, or what it hands over would be lost.
        while task._body is not None and task._target is not None and task._target._final:
            target = task._target
            env._calendar.cancel(target)
            target._fire()
            env._countdown -= 1
            if env._countdown <= 0:
                env._checkpoint()
        if task._body is None:
            return 0
        task._stop_waiting()
        if env._observer is not None:
            env._observer.process_resumed(task._public(), None)
        # An environment may name a subclass of Interrupt that its models expect.
        error = getattr(env, "interrupt_class", Interrupt)(self._cause)
        return task._resume(error, True)

    def _describe(self) -> str:
        return self._task._describe()


class Process(Event):
    """A running generator or coroutine, and the event of its ending.

    Make one with ``env.process``. Its value is what the body returns.
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("start a process with env.process(body).")

    def _represent(self, task: Task) -> int:
        self._task: Task | None = task
        self._id = task._serial
        self._last_name = ""
        return self._bind(task._env)

    def _retire(self) -> int:
        # With the cycle broken, an ended process is freed without the collector.
        if self._task is not None:
            self._last_name = self._task._name()
            self._task = None
        return 0

    @property
    def name(self) -> str:
        """The name it was given, or else its function's."""
        return self._last_name if self._task is None else self._task._name()

    @property
    def id(self) -> int:
        """A number that no other process of this environment has; later ones are higher."""
        return self._id

    @property
    def is_alive(self) -> bool:
        """Whether the body has yet to return or raise."""
        return self._task is not None

    @property
    def target(self) -> Event | None:
        """The event that the process is waiting for, if any."""
        return None if self._task is None else self._task._target

    @property
    def body(self) -> Any:
        """The generator or coroutine; None once it has ended."""
        return None if self._task is None else self._task._body

    def interrupt(self, cause: Any = None) -> None:
        """Raise ``Interrupt(cause)`` inside the process, at this instant.

        Its wait ends at once, which withdraws a request that is still in a queue.
        """
        if self.env._mailbox is not None and self.env._mailbox.interrupt(self, cause):
            return  # It came from another thread, and is on its way.
        if self._task is None:
            raise RuntimeError(
                f"process {self.name!r} has ended and cannot be interrupted at "
                f"{moment(self.env._clock)}. Check process.is_alive first."
            )
        if self._task is self.env._active:
            raise RuntimeError(f"process {self.name!r} cannot interrupt itself.")
        self._task._interrupt(cause)

    def __repr__(self) -> str:
        return f"<Process {self.name}{'' if self.is_alive else ' (ended)'}>"

    def _check_pending(self) -> int:
        raise RuntimeError("a process ends when its body does, not by succeed() or fail().")

    def _sources(self) -> tuple[Event, ...]:
        target = self.target
        return () if target is None else (target,)


def check_body(body: Any, caller: str) -> None:
    """Raise unless ``body`` is a generator or coroutine that has not been started."""
    if inspect.isgenerator(body):
        if inspect.getgeneratorstate(body) == inspect.GEN_CREATED:
            return
    elif inspect.iscoroutine(body):
        if inspect.getcoroutinestate(body) == inspect.CORO_CREATED:
            return
    elif hasattr(body, "send") and hasattr(body, "throw"):
        return
    elif inspect.isasyncgen(body):
        raise TypeError(
            f"{_body_name(body)!r} mixes 'async def' with 'yield'. In it, write 'await event'."
        )
    elif callable(body):
        name = _body_name(body)
        raise TypeError(f"{caller} got the function {name!r}. Call it: env.process({name}()).")
    else:
        raise TypeError(
            f"{caller} needs a generator or a coroutine, not {body!r}. "
            "Does the function have a 'yield' in it?"
        )
    raise _used(body, caller)


def _used(body: Any, caller: str) -> RuntimeError:
    return RuntimeError(
        f"{caller} got a {_body_name(body)!r} that has been started already. "
        "Call the function again for each new process."
    )


def _body_name(body: Any) -> str:
    return str(getattr(body, "__name__", "process"))


def _advice(target: Any) -> str:
    """Guess what a body that yielded ``target`` should have said."""
    if inspect.isgenerator(target) or inspect.iscoroutine(target):
        call = f"{_body_name(target)}(...)"
        return f"Write 'yield env.process({call})', or 'yield from {call}'."
    if isinstance(target, Real):
        return f"To wait that long, write 'yield env.timeout({target!r})'."
    if isinstance(target, list | tuple | set):
        return "To wait for several, write 'yield env.all_of(events)' or 'env.any_of(events)'."
    if callable(target):
        return f"Call it: 'yield {_body_name(target)}(...)'."
    return "Yield something to wait for, such as env.timeout(1) or resource.request()."
