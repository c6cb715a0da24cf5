cimport cython

from sojourn.kernel.scheduling cimport bands, calendar
from sojourn.kernel.scheduling.calendar cimport Activity, Calendar
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_simpy._engine.twins cimport hooks, pools, prefetch, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment, Watcher
from sojourn_simpy._engine.event cimport check_environment, is_small
from sojourn_simpy._engine.twins.hooks cimport Hook

cdef double inf
cdef Py_ssize_t _MANY_EVENTS, _LISTED_STEPS
cdef object heappop, heappush, insort
cdef Hook _STEP


cdef class EventLoop(EventEnvironment):
    cdef list _overflow
    cdef bint _needs_checks
    cdef Py_ssize_t _listed_for

    @cython.final
    cdef int _take_steps(self, bint once) except -1
    @cython.final
    @cython.locals(due=Calendar, watcher=Watcher, event=Activity)
    cdef bint _check_step(self) except -1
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
    cdef EventLoop _env

    @cython.final
    cdef EventLoop _get_env(self)


cpdef double to_float(object time) except? -1
cpdef watch(EventEnvironment env, Watcher watcher)
cpdef Watcher watcher_of(EventEnvironment env)
cpdef list losses_of(EventEnvironment env)
cpdef refill(EventLoop env, object entries, long long count)
@cython.locals(band=cython.longlong, sequence=cython.longlong)
cdef tuple _entry(object time, long long ticket, object item)
