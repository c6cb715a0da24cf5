"""Stop a replication that has gone on for too long, by the clock on the wall."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator

#: Seconds until the exception is raised again, in case the model has caught it.
_AGAIN = 0.1


class Overdue(BaseException):
    """Raised inside the model. It is no ``Exception``, which a model might catch and ignore."""


@contextlib.contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Raise ``Overdue`` in the block when its time is up; or after it, if it was caught there."""
    late: list[bool] = []
    on_main = threading.current_thread() is threading.main_thread()
    # A signal is better, since it also ends a sleep. But other code, such as a test runner, may be
    # using the alarm.
    free = on_main and hasattr(signal, "setitimer") and not signal.getitimer(signal.ITIMER_REAL)[0]
    with (_by_signal if free else _by_thread)(seconds, late):
        yield
    if late:
        raise Overdue


@contextlib.contextmanager
def _by_signal(seconds: float, late: list[bool]) -> Iterator[None]:
    armed = True

    def ring(number: int, frame: object) -> None:
        late.append(True)
        if armed:
            raise Overdue

    before = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN)
        yield
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before or signal.SIG_DFL)


@contextlib.contextmanager
def _by_thread(seconds: float, late: list[bool]) -> Iterator[None]:
    import ctypes

    thread, over = ctypes.c_ulong(threading.get_ident()), threading.Event()
    armed = True

    def watch() -> None:
        while not over.wait(_AGAIN if late else seconds) and armed:
            late.append(True)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Overdue))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        yield
    finally:
        armed = False
        over.set()
        watcher.join()  # This makes a pending exception arrive here, and not in later work.
