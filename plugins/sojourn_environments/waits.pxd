cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.events cimport Event, Waiter
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler, scheduler_of


cdef class PredicateScheduler


cdef class Wait(Event):
    cdef object _active
    cdef Scheduler _scheduler

    cdef int _activate(self) except -1


cdef class SignalWait(Wait):
    cdef readonly object signal


cdef class When(Wait):
    cdef readonly object predicate

    @cython.locals(scheduler=PredicateScheduler)
    cdef int _activate(self) except -1

    @cython.final
    cdef bint _test(self) except -1


cdef class Poll(When):
    cdef double _step
    cdef double _origin
    cdef long long _polls


cdef class PredicateScheduler(Scheduler):
    cdef dict waits
    cdef When _woken
    cdef Py_ssize_t waits_begun

    @cython.locals(wait=When)
    cdef bint attend(self) except -1
    @cython.locals(wait=When)
    cdef Py_ssize_t count_watches(self) except -1
    cpdef bint divert(self, object function, tuple arguments) except -1


@cython.locals(scheduler=object)
cpdef bint divert(Clocked env, object function, tuple arguments=*) except -1
