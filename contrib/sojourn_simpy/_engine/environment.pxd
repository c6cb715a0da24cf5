cimport cython

from sojourn.kernel cimport bands
from sojourn.kernel.calendar cimport Activity, Calendar
from sojourn.kernel.events cimport Actor, Event as NativeEvent, Waiter
from sojourn_simpy._engine.event cimport CoreEvent, CoreTimeout, Timeline
from sojourn_simpy._engine.exact cimport ExactCalendar
from sojourn_simpy._engine.process cimport CoreProcess
from sojourn_simpy._engine cimport conditions, loop, shortcuts

cdef bint COMPILED
cdef double inf, _EXACT


cdef class CoreEnvironment(Timeline):
    cdef bint _exact

    @cython.locals(timeout=CoreTimeout)
    cpdef object timeout(self, object delay, object value=*)
    @cython.locals(process=CoreProcess)
    cpdef object process(self, object generator)
    cpdef object schedule(self, object event, object priority=*, object delay=*)
    cpdef object step(self)
    @cython.locals(clock=double, schedule=object)
    cdef int _post(self, CoreEvent event, int priority, object delay) except -1
    @cython.final
    @cython.locals(calendar=ExactCalendar)
    cdef int _enter(self, CoreEvent event, object priority, object time) except -1
    @cython.final
    cdef int _admit(self, object event, object priority, object time) except -1
    @cython.final
    @cython.locals(calendar=Calendar, item=Activity, clock=double)
    cdef int _take_step(self) except -1
    @cython.final
    cdef object _time_of(self, object time, object item)
    @cython.final
    cdef int _become_exact(self) except -1


cdef class Repeat(CoreEvent):
    cdef readonly CoreEvent event


cdef class Stopper(Waiter):
    cdef CoreEnvironment _env


cdef object _when(CoreEvent event)
cdef object _public(Actor actor)
cdef object _run(CoreEnvironment env, object until)
cdef object _run_with_hooks(CoreEnvironment env, object until)
cdef object _run_to_native(CoreEnvironment env, NativeEvent until)
cdef bint _fits(object time) except -1
cdef Py_ssize_t _length(CoreEnvironment env) except -1
cdef list _entries(CoreEnvironment env)
@cython.locals(item=Activity)
cdef tuple _head(CoreEnvironment env)
cdef tuple _entry(CoreEnvironment env, object time, long long ticket, object item)
