"""The two exceptions that end a run, and the copying of an event's failure."""

from typing import Any


class EmptySchedule(Exception):
    """Raised by ``step`` when there is no event left."""


class StopSimulation(Exception):
    """Makes ``run`` return the exception's first argument."""

    @classmethod
    def callback(cls, event: Any) -> None:
        """End the run with the outcome of ``event``."""
        raise cls(event.value) if event.ok else event.value


def copy_error(error: BaseException) -> BaseException:
    """Return a copy of ``error`` to raise, so that each receiver has its own traceback."""
    copy = type(error)(*error.args)
    copy.__cause__ = error
    return copy
