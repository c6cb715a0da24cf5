cimport cython

from sojourn.kernel cimport bands
from sojourn.kernel.calendar cimport Activity, flag
from sojourn.kernel.scheduler cimport Scheduler

cdef double inf


cdef class Event


cdef class Waiter(Activity):
    cdef int _notify(self, Event event) except -1
    cdef int _foresee(self, Event event) except -1


cdef class Actor(Waiter):
    cdef object _public(self)
    cdef bint _is_due(self) except -1
    cdef int _lose(self, Event lease, object cause) except -1


cdef class Event(Waiter):
    cdef public Scheduler env
    cdef object _outcome
    cdef Waiter _waiter
    cdef dict _waiters
    cdef flag _triggered, _processed, _failed, _handled, _final, _dormant, _awaited

    @cython.final
    cdef int _bind(self, Scheduler env) except -1
    @cython.final
    cdef int _trigger(self, object outcome, bint failed) except -1
    @cython.final
    cdef int _decide(self, object outcome, bint failed) except -1
    cdef int _check_pending(self) except -1
    @cython.locals(waiter=Waiter)
    cdef int _fire(self) except -1
    @cython.final
    @cython.locals(waiter=Waiter)
    cdef int _notify_all(self) except -1
    @cython.final
    @cython.locals(waiter=Waiter)
    cdef int _announce(self) except -1
    cdef int _join(self, Waiter waiter) except -1
    cdef int _leave(self, Waiter waiter) except -1
    cdef bint _drop(self, Waiter waiter) except -1
    cdef int _abandon(self) except -1
    cdef object _revive(self)
    @cython.final
    cdef int _look(self) except -1
    cdef bint _is_due(self) except -1
    cdef tuple _sources(self)
    @cython.final
    cdef list _audience(self)
    @cython.locals(waiter=Waiter, event=Event, waiters=list, seen=set)
    cdef str _describe(self)


cdef class Timeout(Event):
    cdef double _time
    cdef long long _parked_ticket

    @cython.final
    cdef int _start(
        self, Scheduler env, double delay, object value, int band, bint background
    ) except -1


@cython.final
cdef class Callbacks(Waiter):
    cdef readonly list functions
