cimport cython

from sojourn.kernel.processes.events cimport Event, Waiter
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler


@cython.final
cdef class ConditionValue:
    cdef readonly list events
    cdef set _members


cdef class Condition(Event):
    cdef tuple _parts
    cdef Py_ssize_t parts_needed
    cdef Py_ssize_t _missing

    @cython.locals(part=Event)
    cdef int _start(self, Clocked env, tuple parts, bint every) except -1
    @cython.locals(part=Event)
    cdef int _watch_parts(self) except -1
    cdef int _count_part(self, Event part) except -1
    @cython.locals(cascade=list, condition=Condition, part=Event, done=Py_ssize_t)
    cdef int _leave_parts(self) except -1
    cdef bint _is_inner_link(self) except -1
    @cython.locals(event=Event, value=ConditionValue, stack=list, seen=set)
    cdef int _collect_value(self) except -1
    @cython.locals(
        event=Event, condition=Condition, stand_in=Waiter,
        held=list, order=list, stack=list, seen=set,
    )
    cdef object _revive_parts(self)
    cdef int _mark_as_past(self) except -1
