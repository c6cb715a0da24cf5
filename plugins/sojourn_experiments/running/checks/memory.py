"""Say what filled the memory, when a replication has run out of it."""

from __future__ import annotations

from sojourn.kernel import BaseEnvironment, moment
from sojourn_experiments.running.checks import growth

_RESERVE_BYTES = 4_000_000

_reserve: list[bytes] = []


def reserve() -> None:
    """Set aside the memory that ``exhausted`` needs. The pages are never touched."""
    if not _reserve:
        _reserve.append(bytes(_RESERVE_BYTES))


def exhausted(env: BaseEnvironment) -> str:
    """Return the message for a run that has raised ``MemoryError``."""
    _reserve.clear()
    what = f"it ran out of memory at {moment(env.now)}"
    peaks = {name: peak for name, peak in growth.peaks(env).items() if peak > 0}
    # Under processor sharing nobody waits, and the number in the system stands for the queue.
    queues = {name: n for name, n in peaks.items() if name.endswith(".queue_length")} or peaks
    if not queues:
        return f"{what}, with nothing in any queue."
    name = max(queues, key=queues.__getitem__)
    return (
        f"{what}. Its longest queue was at {name.rpartition('.')[0]}, with {queues[name]:,.0f}. "
        "If that keeps growing, give it more capacity or a queue_size, or end the run sooner."
    )
