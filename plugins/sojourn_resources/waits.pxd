cimport cython

from sojourn.kernel.scheduling cimport calendar
from sojourn.kernel.processes.events cimport Actor, Event, Timeout
from sojourn.kernel.processes.process cimport Process
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.queueing cimport policies

cdef double inf


@cython.final
cdef class EntityEnd(Event):
    cdef Actor actor
    cdef long long serial


@cython.final
cdef class WorkTimer:
    cdef Timeout timeout
    cdef int band
    cdef double length, left

    cdef int pause(self, int policy) except -1
    cdef int resume(self) except -1


@cython.locals(parts=list, racing=list, stack=list, seen=set, event=Event, inner=tuple, raced=bint, limited=bint)
cpdef list pending_parts(Event target)
