"""How other threads reach an environment.

One thread at a time may touch the model: the one that runs it or, between runs, the one
that made it. Any other only adds to the inbox. Between two events the inbox is moved to the
calendar, all into one band, so that things happen in the order they were posted. Nobody
holds the lock while an event is processed, so a poster never waits for the model.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from threading import get_ident
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calendar import Activity
from sojourn.kernel.calls import Call
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import moment
from sojourn.kernel.events import Event
from sojourn.kernel.process import Process, Task
from sojourn.kernel.scheduler import Scheduler


class Mailbox:
    """Installs itself in ``env``, whose events, processes and calls then consult it."""

    def __init__(self, env: BaseEnvironment) -> None:
        self.lock = threading.RLock()
        self.bell = threading.Event()  #: Wakes a run that is idle or asleep.
        self.paced = False  #: Whether the loop is left whenever time would have to pass.
        self.slept = False  #: Whether the clock has been moved since ``attend``.
        self._env = env
        self._lobby = Scheduler()
        self._inbox: dict[Activity, None] = {}
        self._stops: list[Call] = []
        self._home = get_ident()
        self._runner: int | None = None
        self._env._mailbox = self

    def __contains__(self, item: object) -> bool:
        with self.lock:
            return item in self._inbox

    # Who may touch the model

    def inside(self) -> bool:
        """Say whether this is the thread that is running the model."""
        return self._runner == get_ident()

    def guard(self, what: str) -> None:
        """Refuse to do ``what`` while another thread runs the model."""
        if self._runner is not None and not self.inside():
            raise RuntimeError(
                f"{what} is for the simulation's own thread, which is running at "
                f"{moment(self._env._clock)}. From another, wrap it in env.call_soon(function)."
            )

    def claim(self) -> None:
        """Take the model for a run on this thread."""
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
            self.slept = False
            self._runner = None

    # For any thread

    def divert(self, function: Callable[..., object], *arguments: Any) -> bool:
        """See that ``function`` is called safely; or return False if the caller may go on."""
        if self.inside():
            return False
        with self.lock:
            if not self._at_home():
                self._post(Call(self._env, function, *arguments))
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
                self._env._calendar.push(self._env._clock, bands.NORMAL, call)
            else:
                self._post(call)

    def cancel(self, call: Call) -> None:
        """Take ``call`` back, if it is not too late."""
        with self.lock:
            if call in self._inbox:
                del self._inbox[call]
            elif self.inside() or self._at_home():
                self._env._calendar.cancel(call)
            else:
                self._post(Call(self._env, self.cancel, call))

    def start(self, body: Any, name: str | None) -> Any:
        """Start a process."""
        env = self._env
        with self.lock:
            if self._at_home():
                return BaseEnvironment.process(env, body, name)
            env._check_process(body, name)
            # The list of tasks is the run's own, so this one joins it on delivery.
            task = Task.__new__(Task)
            task._start(self._lobby, body, name, -1)
            self._lobby._tasks.clear()
            task._env = env
            env._serial += 1
            task._serial = env._serial
            process = task._public()
            self._post(task)
            return process

    def decide(self, event: Event, outcome: Any, failed: bool) -> None:
        """Give ``event`` its outcome now, so that of two rivals the loser hears at the call."""
        with self.lock:
            event._check_pending()
            if self.inside() or self._at_home():
                event._trigger(outcome, failed)
            else:
                event._outcome, event._failed, event._triggered = outcome, failed, True
                self._post(event)

    def interrupt(self, process: Process, cause: Any) -> bool:
        """Divert an interrupt. The kernel itself refuses one for a process that has ended."""
        return process.is_alive and self.divert(_interrupt, process, cause)

    def stop(self) -> None:
        """Stop the run, after what has been posted so far."""
        with self.lock:
            if self.inside() or self._at_home():
                self._env.stopping = True
            else:
                self._stops.append(Call(self._env, self.stop))
                self._post(self._stops[-1])

    def pace(self, paced: bool) -> None:
        """Set ``paced``, and have the run look at it."""
        self.paced = paced
        self._env._alert = True
        self.bell.set()

    # For the thread that runs the model

    def attend(self) -> bool:
        """Deliver the inbox, and say whether to leave the event loop."""
        self.slept = False
        if self._inbox:
            with self.lock:
                self._deliver()
        if not self.paced:
            return False
        self._env._alert = True
        return self._env._calendar.peek() > self._env._clock

    def busy(self) -> bool:
        """Say whether anything is left that keeps a run alive."""
        return bool(self._inbox) or self._env._calendar.busy()

    def hush(self) -> bool:
        """Silence the bell before a sleep; or return False if there is mail."""
        with self.lock:
            if not self._inbox:
                self.bell.clear()
            return not self._inbox

    def move_clock(self, time: float) -> None:
        """Move the clock to ``time``, which is no later than the next event."""
        self._env._clock = time
        self.slept = True

    def _at_home(self) -> bool:
        return self._runner is None and self._home == get_ident()

    def _post(self, item: Activity) -> int:
        self._inbox[item] = None
        self._env._alert = True
        if not self.bell.is_set():
            self.bell.set()
        return 0

    def _deliver(self) -> int:
        env = self._env
        for item in self._inbox:
            if isinstance(item, Task):
                task = item
                task._slot = len(env._tasks)
                env._tasks.append(task)
            env._calendar.push(env._clock, bands.NORMAL, item)
            env._instant_count = 0.0  # Outside input is no livelock, however much there is.
        self._inbox.clear()
        return 0


def _interrupt(process: Process, cause: Any) -> None:
    if process.is_alive:  # It may have ended while this was on its way.
        process.interrupt(cause)
