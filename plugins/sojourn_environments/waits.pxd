cimport cython

from sojourn.kernel cimport bands
from sojourn.kernel.events cimport Event, Waiter
from sojourn.kernel.scheduler cimport Scheduler


cdef class Wait(Event):
    cdef object _roster

    cdef int _enlist(self) except -1


cdef class SignalWait(Wait):
    cdef readonly object signal


cdef class When(Wait):
    cdef readonly object predicate

    @cython.final
    cdef bint _test(self) except -1


cdef class Poll(When):
    cdef double _step
    cdef double _origin
    cdef long long _polls


@cython.final
cdef class Watchlist:
    cdef dict waits
    cdef When _woken

    @cython.locals(wait=When)
    cdef int check(self) except -1
