"""Processes: generators and coroutines that wait for events.

A ``Task`` runs the *body*, which is the generator or coroutine. A ``Process`` is what the model
sees of the task, and is also the event of its ending. It is created only when it is asked for.
"""

from __future__ import annotations

from types import CoroutineType, GeneratorType
from typing import Any

from sojourn.kernel.errors import Interrupt, Rejected, Reneged, RequestFailed, locate, moment
from sojourn.kernel.processes import frames, stages
from sojourn.kernel.processes.calls import Call
from sojourn.kernel.processes.events import Actor, Event
from sojourn.kernel.processes.frames import Ended
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.calendar import Activity
from sojourn.kernel.scheduling.scheduler import Clocked
from sojourn.kernel.services import service

_NATIVE = (GeneratorType, CoroutineType)


class Task(Actor):
    """Runs the body of one process, from each wait to the next."""

    def prepare(self, env: Clocked, body: Any, label: str | None, number: int) -> None:
        """Set the task up, named ``label-number``. The caller then enrols and schedules it."""
        self.calendar_ticket = 0
        self.env = env
        self.scheduler = env._scheduler
        self.body = body  # None once it has ended.
        self.target: Event | None = None
        self.process: Event | None = None
        self.attributes: dict[Any, Any] | None = None
        self.draws: Any = None
        self.last_stage: int = stages.NEW  # The outcome of its latest request.
        self._kept: list[Any] | None = None
        self._label = label
        self._number = number
        self.scheduler.serial += 1
        self.serial = self.scheduler.serial

    def enrol(self) -> None:
        """Join the scheduler's list of live tasks."""
        self._slot = len(self.scheduler.tasks)
        self.scheduler.tasks.append(self)

    def handle_due(self) -> None:
        self.start(frames.fresh(self.body))

    def start(self, fresh: bool) -> None:
        """Run the body's first lines; or fail, if another task has started the same body."""
        if self.scheduler.process_observer is not None:
            self.scheduler.process_observer.process_started(self.public_face())
        if not fresh:
            self.end(_started_error(self.body, "a new process"), True)
        else:
            self.resume(None, False)

    def handle_event(self, event: Event) -> None:
        if self.scheduler.process_observer is not None:
            self.scheduler.process_observer.process_resumed(self.public_face(), event)
        if event.is_failed:
            self.resume(self._take_failure(event), True)
        else:
            self.resume(event.outcome_value, False)

    def _take_failure(self, event: Event) -> BaseException:
        """Return the exception to raise in the body, and note it if it is a request's."""
        event.is_defused = True
        error = event.get_failure()
        if isinstance(error, RequestFailed):
            self.last_stage = stage_of(error)
        return error

    def resume(self, outcome: Any, failed: bool) -> None:
        """Run the body until it waits for something that has not happened yet."""
        scheduler = self.scheduler
        previous = scheduler.active
        scheduler.active = self
        self.target = None
        while True:
            body = self.body
            target = frames.throw(body, outcome) if failed else frames.send(body, outcome)

            if isinstance(target, Ended):
                scheduler.active = previous
                ended = target
                self.end(ended.outcome, ended.failed)
                return

            # A mistake is raised inside the body, so that the traceback shows its line.
            failed = True
            if not isinstance(target, Event):
                outcome = self._yield_error(target)
                continue
            event = target
            if event.env is not self.env:
                outcome = self._yield_error(target)
                continue
            if event.is_dormant:
                outcome = event.revive_event()
                if outcome is not None:
                    continue

            if not event.is_processed:
                event.add_waiter(self)
                self.target = event
                scheduler.active = previous
                if scheduler.process_observer is not None:
                    scheduler.process_observer.process_waiting(self.public_face(), event)
                if self.progress is not None:
                    self.report_progress()
                return

            event.was_awaited = True
            outcome, failed = event.outcome_value, event.is_failed
            if failed:
                outcome = self._take_failure(event)
            scheduler.countdown -= 1
            if scheduler.countdown <= 0:
                try:
                    scheduler.checkpoint()
                except BaseException as error:
                    outcome, failed = error, True

    def _yield_error(self, target: Any) -> BaseException:
        """Return the error for having yielded ``target``."""
        if isinstance(target, Event):
            return ValueError(f"{self.name()} waits for {target!r} of another environment.")
        advice = service("yield advice")(target)
        return TypeError(f"{self.name()} yielded {target!r}, which is not an event. {advice}")

    def end(self, outcome: Any, failed: bool) -> None:
        """Finish with the body's result, or its error."""
        if self._label is None:
            self._label = _body_name(self.body)
        if failed or self.scheduler.process_observer is not None:
            self.public_face()
        self.body = None
        tasks = self.scheduler.tasks
        last = tasks.pop()
        if last is not self:
            tasks[self._slot] = last
            last._slot = self._slot
        if self._kept:
            self._release_kept()
        if self.progress is not None:
            self.report_progress()

        if failed:
            locate(outcome, self.scheduler.now, self.describe_activity())
        process = self.process
        if process is None:
            return
        if isinstance(process, Process):
            typed = process  # Cython knows the class of this variable.
            typed._unbind_task()
        if failed or process.event_waiter is not None:
            process.trigger_with(outcome, failed)
            if self.last_stage != stages.NEW:
                self._pass_on_stage(process)
        else:
            process.outcome_value = outcome
            process.is_triggered = process.is_processed = True
        if self.scheduler.process_observer is not None:
            self.scheduler.process_observer.process_ended(process)
        if failed and not isinstance(outcome, Exception):  # Ctrl-C or sys.exit()
            self.scheduler.calendar.cancel(process)
            process.is_processed = True
            raise outcome

    def _pass_on_stage(self, process: Event) -> None:
        """Pass the outcome of the last request to the process that waits for this one."""
        waiter = process.event_waiter
        while isinstance(waiter, Event):
            process = waiter
            waiter = process.event_waiter
        if isinstance(waiter, Task):
            parent = waiter
            parent.last_stage = self.last_stage

    def note_stage(self, stage: int) -> None:
        self.last_stage = stage

    def note_kept(self, request: Event) -> None:
        if self._kept is None:
            self._kept = []
        while self._kept and (self._kept[-1] is request or not self._kept[-1]._is_unattended()):
            self._kept.pop()
        self._kept.append(request)

    def _release_kept(self) -> None:
        # Wait for the end of the instant, since a process that has just started may take them over.
        for request in self._kept or ():
            call = Call(self.env, request._release_if_unheard)
            call.schedule(self.scheduler.now, self.scheduler.last_band)
        self._kept = None

    def interrupt(self, cause: Any) -> None:
        """Send the body an interrupt."""
        interruption = Interruption.__new__(Interruption)
        interruption._schedule(self, cause)
        target = self.target
        if target is not None and not target.is_final:
            self.stop_waiting()

    def stop_waiting(self) -> None:
        """Stop waiting for the target event."""
        target = self.target
        if target is not None:
            target.remove_waiter(self)
            self.target = None

    def handle_preemption(self, lease: Event, cause: Any) -> None:
        self.last_stage = stages.DROPPED
        if self.body is not None:
            self.interrupt(cause)

    def current_wait(self) -> Event | None:
        return self.target

    def own_draws(self) -> Any:
        return self.draws

    def read_attribute(self, name: Any) -> Any:
        return (self.attributes or {})[name]

    def has_ended(self) -> bool:
        return self.body is None

    def is_leaving_now(self) -> bool:
        # With no target it is running, or about to be started or interrupted.
        return self.body is not None if self.target is None else self.is_due_now()

    def is_due_now(self) -> bool:
        if self.target is None:
            return False
        stack = [self.target]
        seen = set()
        while stack:
            event = stack.pop()
            if event not in seen and not event.is_processed:
                seen.add(event)
                if event.is_due_now():
                    return True
                stack.extend(event.awaited_events())
        return False

    def public_face(self) -> Any:
        if self.process is not None:
            return self.process
        process = Process.__new__(Process)
        process._bind_task(self)
        self.process = process
        if self.body is None:
            process._unbind_task()
            process.is_triggered = process.is_processed = True
        return process

    def actor_id(self) -> int:
        return self.serial

    def name_stem(self) -> str:
        return _body_name(self.body) if self._label is None else self._label

    def name_number(self) -> int:
        return self._number

    def name(self) -> str:
        """Return the label, with the number if there is one."""
        return self.name_stem() if self._number < 0 else f"{self.name_stem()}-{self._number}"

    def describe_activity(self) -> str:
        return f"process {self.name()!r}"


class Interruption(Activity):
    """An interrupt that is on the calendar, to be delivered to a task."""

    def _schedule(self, task: Task, cause: Any) -> None:
        self.calendar_ticket = 0
        self._task = task
        self._cause = cause
        task.scheduler.calendar.push(task.scheduler.now, bands.URGENT, self)

    def handle_due(self) -> None:
        task = self._task
        scheduler = task.scheduler
        # A final outcome is delivered first, or the units or item that it hands over would be lost.
        while task.body is not None and task.target is not None and task.target.is_final:
            target = task.target
            scheduler.calendar.cancel(target)
            target.handle_due()
            scheduler.countdown -= 1
            if scheduler.countdown <= 0:
                scheduler.checkpoint()
        if task.body is None:
            return
        task.stop_waiting()
        if scheduler.process_observer is not None:
            scheduler.process_observer.process_resumed(task.public_face(), None)
        # An environment may name a subclass of Interrupt that its models expect.
        error = getattr(task.env, "interrupt_class", Interrupt)(self._cause)
        task.resume(error, True)

    def describe_activity(self) -> str:
        return self._task.describe_activity()


class Process(Event):
    """A running generator or coroutine, and the event of its ending.

    Make one with ``env.process``. Its value is what the body returns.
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("start a process with env.process(body).")

    def _bind_task(self, task: Task) -> None:
        self._task: Task | None = task
        self._id = task.serial
        self._last_name = ""
        self._attributes = task.attributes
        self.bind_event(task.env)

    def _unbind_task(self) -> None:
        # With the cycle broken, an ended process is freed without the collector.
        if self._task is not None:
            self._last_name = self._task.name()
            self._task = None

    @property
    def name(self) -> str:
        """The name that the process was given, or else that of its function."""
        return self._last_name if self._task is None else self._task.name()

    @property
    def id(self) -> int:
        """A number that no other process of this environment has; later ones are higher."""
        return self._id

    @property
    def attributes(self) -> dict[Any, Any]:
        """The process's own data, such as its kind, which changeovers and statistics can read."""
        if self._attributes is None:
            self._attributes = {}
            if self._task is not None:
                self._task.attributes = self._attributes
        return self._attributes

    @property
    def is_alive(self) -> bool:
        """Whether the body has yet to return or raise."""
        return self._task is not None

    @property
    def target(self) -> Event | None:
        """The event that the process is waiting for, if any."""
        return None if self._task is None else self._task.target

    @property
    def body(self) -> Any:
        """The generator or coroutine; None once it has ended."""
        return None if self._task is None else self._task.body

    def interrupt(self, cause: Any = None) -> None:
        """Raise ``Interrupt(cause)`` inside the process, at this instant.

        The process stops waiting at once, which withdraws a request that is still in a queue.
        """
        if self.env._scheduler.take_interrupt(self, cause):
            return
        if self._task is None:
            raise RuntimeError(
                f"process {self.name!r} has ended and cannot be interrupted at "
                f"{moment(self.env._scheduler.now)}. Check process.is_alive first."
            )
        if self._task is self.env._scheduler.active:
            raise RuntimeError(f"process {self.name!r} cannot interrupt itself.")
        self._task.interrupt(cause)

    def __repr__(self) -> str:
        return f"<Process {self.name}{'' if self.is_alive else ' (ended)'}>"

    def check_pending(self) -> None:
        raise RuntimeError("a process ends when its body does, not by succeed() or fail().")

    def awaited_events(self) -> tuple[Event, ...]:
        target = self.target
        return () if target is None else (target,)


def stage_of(error: BaseException) -> int:
    """Return the stage of a request that has failed with ``error``."""
    if isinstance(error, Reneged):
        return stages.RENEGED
    return stages.REJECTED if isinstance(error, Rejected) else stages.DROPPED


def task_of(process: Process) -> Task | None:
    """Return the task of ``process``, unless that has ended."""
    return process._task


def check_body(body: Any, caller: str) -> None:
    """Raise unless ``body`` is a generator or coroutine that has not been started."""
    if isinstance(body, _NATIVE):
        if not frames.fresh(body):
            raise _started_error(body, caller)
        return
    if not (hasattr(body, "send") and hasattr(body, "throw")):
        raise service("body error")(body, _body_name(body), caller)


def _started_error(body: Any, caller: str) -> RuntimeError:
    return RuntimeError(
        f"{caller} got a {_body_name(body)!r} that has been started already. "
        "Call the function again for each new process."
    )


def _body_name(body: Any) -> str:
    return str(getattr(body, "__name__", "process"))
