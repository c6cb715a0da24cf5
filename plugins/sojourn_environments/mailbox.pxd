cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.environment cimport BaseEnvironment, check_process
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.processes.process cimport Process, Task
from sojourn_environments.waits cimport PredicateScheduler


cdef class Mailbox(PredicateScheduler):
    cdef readonly object lock
    cdef readonly object wake_up
    cdef readonly bint paced
    cdef readonly bint has_slept
    cdef public BaseEnvironment env
    cdef dict _inbox
    cdef list _stops
    cdef object _home
    cdef object _runner

    cpdef bint inside(self) except -1
    @cython.locals(task=Task)
    cpdef object start(self, object body, object name)
    @cython.locals(event=Event)
    cdef bint take_decision(self, Activity item, object outcome, bint failed) except -1
    cpdef object call(self, Call call)
    cdef bint _at_home(self) except -1
    cdef int _post(self, Activity item) except -1
    @cython.locals(item=Activity, task=Task)
    cdef int _deliver(self) except -1
