"""How other threads reach an environment.

One thread at a time may touch the model: the one that runs it or, between runs, the one that
created it, which is its *home* thread. Any other thread only posts to the inbox. Between two events
the inbox is moved to the calendar, all in one band, so that things happen in the order they were
posted. The lock is not held while an event is processed, so a poster never waits for the model.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from threading import get_ident
from typing import Any

from sojourn.kernel import (
    Activity,
    BaseEnvironment,
    Call,
    Event,
    Process,
    Task,
    bands,
    check_process,
    moment,
)
from sojourn_environments.waits import PredicateScheduler


class Mailbox(PredicateScheduler):
    """A scheduler that takes calls from any thread. Its environment sets ``env``."""

    def __init__(self, initial_time: float) -> None:
        PredicateScheduler.__init__(self, initial_time)
        self.lock = threading.RLock()
        self.wake_up = threading.Event()  #: Wakes a run that is idle or asleep.
        self.paced = False  #: Whether to leave the event loop before simulated time passes.
        self.has_slept = False  #: Whether the clock has been moved since ``attend``.
        self.env: Any = None
        self._inbox: dict[Activity, None] = {}
        self._stops: list[Call] = []
        self._home = get_ident()
        self._runner: int | None = None

    def is_scheduled(self, item: Activity) -> bool:
        with self.lock:
            return item in self._inbox or item.calendar_ticket != 0

    # Who may touch the model

    def inside(self) -> bool:
        """Say whether this is the thread that is running the model."""
        return self._runner == get_ident()

    def check_thread(self, what: str) -> None:
        """Refuse to do ``what`` while another thread runs the model."""
        if self._runner is not None and not self.inside():
            raise RuntimeError(
                f"{what} is for the simulation's own thread, which is running at "
                f"{moment(self.now)}. From another, wrap it in env.call_soon(function)."
            )

    def claim(self) -> None:
        """Reserve the model for a run on this thread."""
        with self.lock:
            if self._runner is not None:
                raise RuntimeError(
                    "this environment is running already. A process waits with 'yield', "
                    "and another thread with the future of env.run_in_background()."
                )
            self._runner = get_ident()

    def hand_over(self, thread: threading.Thread) -> None:
        """Pass the claim on to a thread that has been started."""
        self._runner = thread.ident

    def release(self) -> None:
        """End the claim. What was posted is kept for the next run, except requests to stop."""
        with self.lock:
            self._deliver()
            while self._stops:
                self.cancel(self._stops.pop())
            self.has_slept = False
            self._runner = None

    # For any thread

    def divert(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> bool:
        """Call ``function`` safely, or post it. Return False if the caller is to call it itself."""
        if self.inside():
            return False
        with self.lock:
            if not self._at_home():
                self._post(Call(self.env, function, *arguments))
                return True
            self._runner = self._home  # No run can start while the lock is held.
            try:
                function(*arguments)
            finally:
                self._runner = None
        return True

    def call(self, call: Call) -> None:
        """Make ``call`` at the present instant."""
        with self.lock:
            if self.inside() or self._at_home():
                self.calendar.push(self.now, bands.NORMAL, call)
            else:
                self._post(call)

    def cancel(self, call: Activity) -> None:
        """Cancel ``call``, unless it has been made already."""
        with self.lock:
            if call in self._inbox:
                del self._inbox[call]
            elif self.inside() or self._at_home():
                self.calendar.cancel(call)
            else:
                self._post(Call(self.env, _cancel, call))

    def start(self, body: Any, name: str | None) -> Any:
        """Start a process."""
        with self.lock:
            if self._at_home():
                return BaseEnvironment.process(self.env, body, name)
            check_process(body, name)
            # Only the run's thread may change the list of tasks, so this one joins it on delivery.
            task = Task.__new__(Task)
            task.prepare(self.env, body, name, -1)
            process = task.public_face()
            self._post(task)
            return process

    def take_decision(self, item: Activity, outcome: Any, failed: bool) -> bool:
        """Give an event its outcome now, so that a second thread that tries gets its error."""
        event: Event = item  # type: ignore[assignment]
        with self.lock:
            event.check_pending()
            if self.inside() or self._at_home():
                event.trigger_with(outcome, failed)
            else:
                event.outcome_value, event.is_failed, event.is_triggered = outcome, failed, True
                self._post(event)
        return True

    def take_interrupt(self, item: Activity, cause: Any) -> bool:
        """Divert an interrupt. The kernel itself refuses one for a process that has ended."""
        process: Any = item
        return process.is_alive and self.divert(_interrupt, (process, cause))

    def stop(self) -> None:
        """Stop the run, after what has been posted so far."""
        with self.lock:
            if self.inside() or self._at_home():
                self.stopping = True
            else:
                self._stops.append(Call(self.env, self.stop))
                self._post(self._stops[-1])

    def pace(self, paced: bool) -> None:
        """Set ``paced``, and wake the run so that it sees the change."""
        self.paced = paced
        self.alert = True
        self.wake_up.set()

    # For the thread that runs the model

    def attend(self) -> bool:
        """Deliver the inbox, and say whether to leave the event loop."""
        if self.has_slept:  # Predicates are tested only after events, and a sleep is not one.
            self.alert = bool(self.waits)
        else:
            PredicateScheduler.attend(self)
        self.has_slept = False
        if self._inbox:
            with self.lock:
                self._deliver()
        if not self.paced:
            return False
        self.alert = True
        return self.calendar.peek() > self.now

    def busy(self) -> bool:
        """Say whether anything is left that keeps a run going."""
        return bool(self._inbox) or self.calendar.busy()

    def prepare_to_sleep(self) -> bool:
        """Clear ``wake_up`` before a sleep; or return False if the inbox is not empty."""
        with self.lock:
            if not self._inbox:
                self.wake_up.clear()
            return not self._inbox

    def move_clock(self, time: float) -> None:
        """Move the clock to ``time``, which is no later than the next event."""
        self.now = time
        self.has_slept = True

    def _at_home(self) -> bool:
        return self._runner is None and self._home == get_ident()

    def _post(self, item: Activity) -> None:
        self._inbox[item] = None
        self.alert = True
        if not self.wake_up.is_set():
            self.wake_up.set()

    def _deliver(self) -> None:
        for item in self._inbox:
            if isinstance(item, Task):
                task = item
                task.enrol()
            self.calendar.push(self.now, bands.NORMAL, item)
            self.restart_instant_count()  # Outside input is no livelock, however much there is.
        self._inbox.clear()


def _cancel(call: Any) -> None:
    call.cancel()


def _interrupt(process: Process, cause: Any) -> None:
    if process.is_alive:  # It may have ended while this was on its way.
        process.interrupt(cause)
