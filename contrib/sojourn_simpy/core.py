"""The environment, and the names that ``simpy.core`` offers with it."""

import math
from typing import TypeAlias

from sojourn_simpy._engine import copies
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.environment import Environment
from sojourn_simpy._engine.fields import publish
from sojourn_simpy._engine.signals import EmptySchedule, StopSimulation
from sojourn_simpy.events import (
    NORMAL,
    URGENT,
    AllOf,
    AnyOf,
    Event,
    EventPriority,
    Process,
    ProcessGenerator,
    Timeout,
)

#: What ``peek`` returns when there is no event left.
Infinity = math.inf
#: A time or a delay.
SimTime: TypeAlias = int | float

__all__ = [
    "NORMAL",
    "URGENT",
    "AllOf",
    "AnyOf",
    "BoundClass",
    "EmptySchedule",
    "Environment",
    "Event",
    "EventPriority",
    "Infinity",
    "Process",
    "ProcessGenerator",
    "SimTime",
    "StopSimulation",
    "Timeout",
]
publish(globals())
copies.enable()
