cimport cython

from sojourn.kernel cimport bands, calendar
from sojourn.kernel.calendar cimport Activity, Calendar
from sojourn.kernel.scheduler cimport Scheduler
from sojourn_simpy._engine cimport casts, hooks, pools, prefetch, primitives
from sojourn_simpy._engine.event cimport CoreEvent, Timeline
from sojourn_simpy._engine.hooks cimport Hook

cdef double inf
cdef Py_ssize_t _MANY
cdef object heappop, heappush
cdef Hook _STEP


cdef class Agenda(Timeline):
    cdef list _overflow

    @cython.final
    @cython.locals(kernel=Scheduler, due=Calendar, item=Activity)
    cdef int _take_steps(self, bint once) except -1
    @cython.final
    @cython.locals(event=Activity)
    cdef int _take_overflow(self) except -1
    @cython.final
    cdef int _set_time(self, object time) except -1
    @cython.final
    cdef bint _is_busy(self) except -1
    @cython.final
    @cython.locals(item=Activity)
    cdef tuple _head(self)


cdef Py_ssize_t _length(Agenda env) except -1
cdef list _entries(Agenda env)
cdef tuple _head(Agenda env)
@cython.locals(event=CoreEvent)
cdef tuple _entry(object time, long long ticket, object item)
