"""The kernel: the calendar, events and processes, and the protocols that plugins follow.

Plugins in Python use the names here. Compiled plugins can also use each name that a ``.pxd`` file
declares without an underscore. In a compiled build, Python cannot see those names.
"""

from sojourn.kernel.checks import MOST_ITEMS, boolean, bounded, whole
from sojourn.kernel.environment import (
    BaseEnvironment,
    Body,
    check_process,
    checked_duration,
    draw_duration,
    has_registry,
    run_hooks,
)
from sojourn.kernel.errors import (
    Dropped,
    EmptySchedule,
    Interrupt,
    LivelockError,
    Preempted,
    Rejected,
    Reneged,
    RequestFailed,
    guess,
    locate,
    moment,
)
from sojourn.kernel.measuring.monitor import Monitor, Slot, enrol_monitor, joined
from sojourn.kernel.measuring.parts import Parts, adopter
from sojourn.kernel.measuring.statistics import Statistics
from sojourn.kernel.processes import frames, stages
from sojourn.kernel.processes.calls import Call
from sojourn.kernel.processes.conditions import Condition, ConditionValue
from sojourn.kernel.processes.events import Actor, Callbacks, Event, Timeout, Waiter
from sojourn.kernel.processes.frames import Ended
from sojourn.kernel.processes.process import Process, Task, check_body, stage_of, task_of
from sojourn.kernel.randomness.distribution import Distribution, Sampler, sampler_of
from sojourn.kernel.randomness.streams import Stream, Streams
from sojourn.kernel.requests.discipline import Discipline, Queue, RankedDiscipline
from sojourn.kernel.requests.request import AbstractResource, Request, checked_priority
from sojourn.kernel.requests.sharing import Host, Job, Server, SharingDiscipline
from sojourn.kernel.scheduling import bands, calendar
from sojourn.kernel.scheduling.calendar import Activity, Calendar
from sojourn.kernel.scheduling.heap import COMPILED
from sojourn.kernel.scheduling.observer import Observer
from sojourn.kernel.scheduling.scheduler import Clocked, Scheduler, run_bytecode, scheduler_of
from sojourn.kernel.timebase import (
    SECOND,
    Timebase,
    is_date,
    is_duration,
    is_missing,
    is_number,
    ratio,
)

__all__ = [
    "COMPILED", "MOST_ITEMS", "SECOND", "AbstractResource", "Activity", "Actor",
    "BaseEnvironment", "Body", "Calendar", "Call", "Callbacks", "Clocked", "Condition",
    "ConditionValue", "Discipline", "Distribution", "Dropped", "EmptySchedule", "Ended", "Event",
    "Host", "Interrupt", "Job", "LivelockError", "Monitor", "Observer", "Parts", "Preempted",
    "Process", "Queue", "RankedDiscipline", "Rejected", "Reneged", "Request", "RequestFailed",
    "Sampler", "Scheduler", "Server", "SharingDiscipline", "Slot", "Statistics", "Stream",
    "Streams", "Task", "Timebase", "Timeout", "Waiter", "adopter", "bands",
    "boolean", "bounded", "calendar", "check_body", "check_process", "checked_duration",
    "checked_priority", "draw_duration", "enrol_monitor", "frames", "guess", "has_registry",
    "is_date", "is_duration", "is_missing", "is_number", "joined", "locate", "moment", "ratio",
    "run_bytecode", "run_hooks", "sampler_of", "scheduler_of", "stage_of", "stages", "task_of",
    "whole",
]  # fmt: skip
