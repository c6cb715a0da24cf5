"""Two helpers for processes."""

from __future__ import annotations

from sojourn_simpy.core import Environment, SimTime
from sojourn_simpy.events import Event, Process, ProcessGenerator

__all__ = [
    "Environment",
    "Event",
    "Process",
    "ProcessGenerator",
    "SimTime",
    "start_delayed",
    "subscribe_at",
]


def start_delayed(env: Environment, generator: ProcessGenerator, delay: SimTime) -> Process:
    """Return a process that starts ``generator`` after ``delay``, with that process as value."""
    if delay <= 0:
        raise ValueError(f"delay(={delay}) must be > 0.")

    def starter() -> ProcessGenerator:  # The name shows in the process's repr.
        yield env.timeout(delay)
        return env.process(generator)

    return env.process(starter())


def subscribe_at(event: Event) -> None:
    """Have the active process interrupted when ``event`` happens, with (event, value) as cause."""
    subscriber = event.env.active_process
    if subscriber is None:
        raise AssertionError("subscribe_at() can only be called by a process.")
    if event.processed:
        raise RuntimeError(f"{event} has already terminated.")

    def signaller() -> ProcessGenerator:
        value = yield event
        if subscriber.is_alive:
            subscriber.interrupt((event, value))

    event.env.process(signaller())
