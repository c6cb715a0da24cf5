"""An environment that other threads can post to."""

from __future__ import annotations

import threading
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel import Body, Call, Event, Process, scheduler_of
from sojourn_environments.fast import Environment
from sojourn_environments.mailbox import Mailbox

if TYPE_CHECKING:
    from concurrent.futures import Future


class ThreadSafeEnvironment(Environment):
    """Takes input from other threads, and runs the model on one.

    Any thread may call ``process``, ``repeat``, ``call_soon`` and ``stop``, decide an event,
    interrupt a process, fire a signal or cancel a call. These take effect between two
    events, in the order they were made. For anything else, pass a function to
    ``call_soon``. The arguments are those of ``Environment``.
    """

    scheduler_class = Mailbox

    def __init__(self, initial_time: float = 0.0, **options: Any) -> None:
        super().__init__(initial_time, **options)
        self._mail: Mailbox = scheduler_of(self)  # type: ignore[assignment]
        self._mail.env = self
        self._waits_for_input = False  # Whether the run in progress does so when it is idle.

    def process(self, body: Body, name: str | None = None) -> Process:
        """Start a generator or a coroutine at this instant, and return its process."""
        if self._mail.inside():
            return super().process(body, name)
        return self._mail.start(body, name)  # type: ignore[no-any-return]

    def call_soon(self, function: Callable[..., object], *arguments: Any) -> Call:
        """Call ``function(*arguments)`` at this instant, on the simulation's thread."""
        call = Call(self, function, *arguments)
        self._mail.call(call)
        return call

    def stop(self) -> None:
        """Make the run return. From another thread, what was posted earlier happens first."""
        self._mail.stop()

    def run(self, until: Any = None, *, inclusive: bool = False) -> Any:
        """Run as ``Environment.run`` does, but wait for input if ``until`` cannot yet be reached.

        When the model is idle, a run until an event waits for that event, and a run until
        ``math.inf`` waits for ``stop``.
        """
        self._mail.claim()
        return self._run_claimed(until, inclusive)

    def run_in_background(self, until: Any = None, *, inclusive: bool = False) -> Future[Any]:
        """Start ``run`` on a daemon thread; return a future for its value or its error."""
        from concurrent.futures import Future

        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # A run is ended by stop(), not by cancel().

        def work() -> None:
            with self._mail.lock:  # Wait for the claim.
                pass
            try:
                result = self._run_claimed(until, inclusive)
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(result)

        # Claim the model here, so that whatever the caller posts next belongs to this run.
        with self._mail.lock:
            self._mail.claim()
            try:
                thread = threading.Thread(target=work, name="sojourn", daemon=True)
                thread.start()
                self._mail.hand_over(thread)
            except RuntimeError:
                self._mail.release()
                raise
        return future

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, waiting for input if ``run`` should."""
        super().advance(horizon)
        while self._waits_for_input and not self.stopping:
            if self._mail.prepare_to_sleep():
                self._mail.wake_up.wait()
            super().advance(horizon)

    def _run_claimed(self, until: Any, inclusive: bool) -> Any:
        try:
            self._waits_for_input = isinstance(until, Event) or until == inf
            return super().run(until, inclusive=inclusive)
        finally:
            self._waits_for_input = False
            self._mail.release()
