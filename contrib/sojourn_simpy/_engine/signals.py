"""The two exceptions that end a run."""

from typing import Any


class EmptySchedule(Exception):
    """Raised by ``step`` when there is no event left."""


class StopSimulation(Exception):
    """Makes ``run`` return the exception's first argument."""

    @classmethod
    def callback(cls, event: Any) -> None:
        """End the run with the outcome of ``event``."""
        raise cls(event.value) if event.ok else event.value
