"""The named signals that trajectories send and trap."""

from __future__ import annotations

from enum import Enum
from typing import Any

from sojourn_flows import checks
from sojourn_flows.engine.program import shared


def subscribers_of(env: Any) -> dict[Any, dict[Any, None]]:
    """Return the alarms that are set for each signal, in order.

    Delete a signal that has no alarm left, since each entity may have a signal of its own.
    """
    return shared(env, "signals", dict)


def broadcast(env: Any, signals: tuple[Any, ...], sent: int) -> None:
    """Deliver ``signals``, each to the alarms that could hear it when it was sent."""
    for signal in signals:
        subscribed = subscribers_of(env).get(signal, {})
        for listener in [each for each in subscribed if each.hears(sent)]:
            if listener in subscribed:
                listener.ring()


def listed(signals: Any) -> tuple[Any, ...]:
    """Return one signal, or a list of them, as a tuple."""
    found = tuple(signals) if isinstance(signals, list | tuple) else (signals,)
    for signal in found:
        if not isinstance(signal, str | int | Enum):
            raise TypeError(
                f"a trajectory's signal is a name, not {signal!r}. For a sojourn.Signal, use "
                "the steps .wait(signal.wait) and .call(signal.fire)."
            )
    return found


def check_signals(signals: Any) -> Any:
    """Return ``signals`` if they are names, or a function that gives them."""
    if isinstance(signals, Enum) or not checks.varies(signals):
        listed(signals)
    return signals
