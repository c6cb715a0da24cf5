cimport cython

from sojourn.kernel.scheduling cimport bands, calendar
from sojourn.kernel.scheduling.calendar cimport Activity, Calendar
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_simpy._engine.twins cimport casts, hooks, pools, prefetch, primitives
from sojourn_simpy._engine.event cimport CoreEvent, Timeline, Watcher, check_environment, is_small
from sojourn_simpy._engine.twins.hooks cimport Hook

cdef double inf
cdef Py_ssize_t _MANY, _PATIENCE
cdef object heappop, heappush, insort
cdef Hook _STEP


cdef class Agenda(Timeline):
    cdef list _overflow
    cdef bint _careful
    cdef Py_ssize_t _listed_for

    @cython.final
    cdef int _take_steps(self, bint once) except -1
    @cython.final
    @cython.locals(due=Calendar, watcher=Watcher, event=Activity)
    cdef bint _take_care(self) except -1
    @cython.final
    cdef list _list_entries(self)
    @cython.final
    @cython.locals(entries=list, event=CoreEvent, exact=double)
    cdef int _unlist(self) except -1
    @cython.final
    cdef int _set_time(self, object time) except -1
    @cython.final
    cdef bint _is_busy(self) except -1
    @cython.final
    cdef tuple _head(self)


cdef class CoreEntries:
    cdef Agenda _env

    @cython.final
    cdef Agenda _get_env(self)


cpdef double to_float(object time) except? -1
@cython.locals(own=Agenda)
cpdef watch(Timeline env, Watcher watcher)
cpdef Watcher watcher_of(Timeline env)
cpdef list losses_of(Timeline env)
cpdef refill(Agenda env, object entries, long long count)
@cython.locals(event=CoreEvent, band=cython.longlong, sequence=cython.longlong)
cdef tuple _entry(object time, long long ticket, object item)
