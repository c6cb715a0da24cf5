cimport cython

from sojourn.kernel.processes.events cimport Actor
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn.kernel.randomness.streams cimport Stream

ctypedef unsigned long long Key

cdef Key MASK, STEP, FIRST_FACTOR, SECOND_FACTOR


cdef Key _mix(Key word) noexcept
cdef Key _member(Key family, Key number) noexcept
@cython.locals(bits=Key)
cdef double _uniform(Key customer, Key stream, Key count) noexcept


@cython.final
cdef class Draws:
    cdef Key _family, _number, _key, _children
    cdef dict _counts

    cdef int _open(self, Key family, Key number) except -1
    cpdef Draws child(self)


@cython.locals(draws=Draws)
cpdef Draws draws_for(Key family, Key number)
@cython.locals(actor=Actor)
cdef Draws active_draws(Scheduler scheduler)
cpdef Draws child_draws(Scheduler scheduler)


cdef class KeyedStream(Stream):
    cdef Scheduler _scheduler
    cdef Stream _plain
    cdef Key _key

    @cython.locals(draws=Draws, count=Key)
    cpdef double random(self) except? -1
    @cython.locals(draws=Draws, count=Key, later=Key)
    cdef list _foresee(self, Py_ssize_t limit)
