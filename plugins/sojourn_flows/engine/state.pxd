cimport cython

from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places
from sojourn_flows.engine.origin cimport BaseSource


@cython.final
cdef class EntityState:
    cdef dict attributes, notes, alarms
    cdef list lost, members
    cdef Places held, pairs
    cdef Event event, done
    cdef object resume_at, handler, fork, awaited, batch, selected, clock, draws
    cdef BaseSource origin
    cdef str outcome, label
    cdef double priority, duration, speed, time_left
    cdef long long id
    cdef int on_preempt, pairs_end, holding
    cdef bint gave_back

    cdef int set_up(self, BaseSource origin) except -1
    cdef bint empty(self) except -1
    cdef inline bint needs_clean_up(self) noexcept
    cdef inline int _reset(self) noexcept
    cdef int hold(self, Request lease) except -1
    @cython.locals(place=int)
    cdef inline int find_lease(self, object lease) noexcept
    @cython.locals(place=int, later=int)
    cdef int forget(self, Request lease) except -1
    @cython.locals(place=int)
    cdef inline int find(self, object name) noexcept
    @cython.locals(place=int)
    cdef object read(self, object name, object default)
    @cython.locals(place=int)
    cdef inline int write(self, object name, object value, bint is_interned) except -1
    @cython.locals(place=int)
    cdef dict as_dict(self)
    cdef inline int _clear_pairs(self) noexcept
