"""The kinds of event."""

from collections.abc import Callable, Generator
from typing import Any, NewType, TypeAlias, TypeVar

from sojourn_simpy._engine.conditions import AllOf, AnyOf, Condition, ConditionValue
from sojourn_simpy._engine.event import PENDING, Event
from sojourn_simpy._engine.fields import publish
from sojourn_simpy._engine.process import Initialize, Interruption, Process
from sojourn_simpy._engine.timeout import Timeout
from sojourn_simpy.exceptions import Interrupt

EventPriority = NewType("EventPriority", int)
#: The priority of process starts and interrupts.
URGENT = EventPriority(0)
#: The priority of everything else.
NORMAL = EventPriority(1)

EventType = TypeVar("EventType", bound=Event)
EventCallback: TypeAlias = Callable[[EventType], None]
EventCallbacks: TypeAlias = list[Callable[[EventType], None]]
ProcessGenerator: TypeAlias = Generator[Event, Any, Any]

__all__ = [
    "NORMAL",
    "PENDING",
    "URGENT",
    "AllOf",
    "AnyOf",
    "Condition",
    "ConditionValue",
    "Event",
    "EventCallback",
    "EventCallbacks",
    "EventPriority",
    "EventType",
    "Initialize",
    "Interrupt",
    "Interruption",
    "Process",
    "ProcessGenerator",
    "Timeout",
]
publish(globals())
