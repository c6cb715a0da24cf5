"""The kernel: the calendar, events and processes, and the protocols that plugins follow.

The names here are for plugins in Python. What a module's ``.pxd`` file declares without an
underscore is exported to compiled plugins too; from Python it does not exist in a compiled build.
"""

from sojourn.kernel.calls import Call
from sojourn.kernel.conditions import Condition, ConditionValue
from sojourn.kernel.discipline import Discipline, Queue, RankedDiscipline
from sojourn.kernel.distribution import Distribution, Sampler
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import (
    Dropped,
    EmptySchedule,
    Interrupt,
    LivelockError,
    Preempted,
    Rejected,
    Reneged,
    RequestFailed,
)
from sojourn.kernel.events import Event, Timeout
from sojourn.kernel.monitor import Monitor
from sojourn.kernel.observer import Observer
from sojourn.kernel.process import Process
from sojourn.kernel.request import AbstractResource, Request
from sojourn.kernel.sharing import Job, Server, SharingDiscipline
from sojourn.kernel.statistics import Statistics
from sojourn.kernel.streams import Stream

__all__ = [
    "AbstractResource",
    "BaseEnvironment",
    "Call",
    "Condition",
    "ConditionValue",
    "Discipline",
    "Distribution",
    "Dropped",
    "EmptySchedule",
    "Event",
    "Interrupt",
    "Job",
    "LivelockError",
    "Monitor",
    "Observer",
    "Preempted",
    "Process",
    "Queue",
    "RankedDiscipline",
    "Rejected",
    "Reneged",
    "Request",
    "RequestFailed",
    "Sampler",
    "Server",
    "SharingDiscipline",
    "Statistics",
    "Stream",
    "Timeout",
]
