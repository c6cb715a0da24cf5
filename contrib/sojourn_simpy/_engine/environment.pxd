cimport cython

from sojourn.kernel cimport bands, calendar
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.events cimport Actor, Event as NativeEvent, Waiter
from sojourn_simpy._engine.event cimport CoreEvent, Timeline
from sojourn_simpy._engine cimport conditions

cdef bint COMPILED
cdef double inf, _EXACT
cdef object heappop, heappush


cdef class CoreEnvironment(Timeline):
    cdef list _overflow
    cdef bint _ordinary, _halted

    @cython.final
    @cython.locals(item=CoreEvent)
    cdef int _enter(self, object event, object priority, object time) except -1
    @cython.final
    @cython.locals(item=Activity)
    cdef int _take_step(self) except -1
    @cython.final
    cdef int _set_time(self, object time) except -1
    @cython.final
    cdef bint _is_busy(self) except -1
    @cython.final
    @cython.locals(item=Activity)
    cdef tuple _head(self)


cdef class Stopper(Waiter):
    cdef CoreEnvironment _env


cdef object _public(Actor actor)
cdef object _run(CoreEnvironment env, object until)
cdef object _run_with_hooks(CoreEnvironment env, object until)
cdef object _run_to_native(CoreEnvironment env, NativeEvent until)
cdef bint _fits(object time) except -1
cdef Py_ssize_t _length(CoreEnvironment env) except -1
cdef list _entries(CoreEnvironment env)
cdef tuple _head(CoreEnvironment env)
@cython.locals(event=CoreEvent)
cdef tuple _entry(object time, long long ticket, object item)
