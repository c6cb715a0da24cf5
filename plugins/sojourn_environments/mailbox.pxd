cimport cython

from sojourn.kernel cimport bands
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.calls cimport Call
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Event
from sojourn.kernel.process cimport Process, Task
from sojourn.kernel.scheduler cimport Scheduler


@cython.final
cdef class Mailbox:
    cdef readonly object lock
    cdef readonly object bell
    cdef readonly bint paced
    cdef readonly bint slept
    cdef BaseEnvironment _env
    cdef Scheduler _lobby
    cdef dict _inbox
    cdef list _stops
    cdef object _home
    cdef object _runner

    cpdef bint inside(self) except -1
    @cython.locals(task=Task, env=BaseEnvironment)
    cpdef object start(self, object body, object name)
    cpdef object decide(self, Event event, object outcome, bint failed)
    cpdef object call(self, Call call)
    cpdef object cancel(self, Call call)
    cdef bint _at_home(self) except -1
    cdef int _post(self, Activity item) except -1
    @cython.locals(item=Activity, task=Task, env=BaseEnvironment)
    cdef int _deliver(self) except -1
