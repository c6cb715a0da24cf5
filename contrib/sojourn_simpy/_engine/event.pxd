cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport flag
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.processes.events cimport Actor, Event as NativeEvent, Waiter
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_simpy._engine.twins cimport hooks, members, primitives
from sojourn_simpy._engine.twins.hooks cimport Hook

cdef object _PENDING
cdef bint COMPILED
cdef Hook _SCHEDULE, _NOW, _ACTIVE_PROCESS, _SUCCEED


cdef class CoreEvent


cdef class Watcher:
    cdef int before_event(self, double time) except -1
    cpdef object add_resource(self, object resource)
    cpdef object end_run(self, object until, bint failed)


cdef class EventEnvironment(BaseEnvironment):
    cdef dict __dict__
    cdef Scheduler _kernel
    cdef object _time
    cdef double _exact_time
    cdef Watcher _watcher
    cdef object _losses
    cdef readonly object unobserved_resources

    cdef inline int _enter(self, CoreEvent event, int priority, object time, double exact) except -1
    cdef int _push_overflow(self, CoreEvent event, object priority, object time) except -1
    @cython.locals(actor=Actor)
    cdef inline object _running_process(self)
    @cython.final
    cdef object _get_now(self)
    @cython.final
    cdef object _get_active_process(self)
    cdef object _combine(self, tuple events, bint every)


cdef class CoreEvent(NativeEvent):
    cdef flag _ok_is_set, _has_own_callback, _is_abandoned
    cdef object _when
    cdef object _callbacks
    cdef void* _pool  # The pool that it came from and returns to, or NULL.
    cdef dict __dict__
    cdef object __weakref__

    cdef inline int _decide_now(self, object outcome, bint failed) except -1
    @cython.final
    @cython.locals(env=object, own=EventEnvironment)
    cdef int _post(self, bint urgent) except -1
    cdef int handle_due(self) except -1
    @cython.final
    cdef int _call_back(self) except -1
    @cython.final
    cdef int _add_own_callback(self) except -1
    cdef int _note_abandoned(self) except -1
    cdef int _run_own_callback(self) except -1
    cdef object _own_callback(self)
    @cython.final
    cdef object _list_callbacks(self)
    cdef object _as_callback(self)
    cdef int _wipe(self, int depth) except -1


cdef class WaiterCallback:
    cdef Waiter waiter


cpdef bint is_small(object priority) except -1
cdef int grant(object event) except -1
cdef int grant_value(object event, object value) except -1
@cython.locals(shown=object)
cdef object callback_for(Waiter waiter)
cpdef EventEnvironment check_environment(object env)
cdef EventEnvironment _stand_in_for(object env)
@cython.locals(probe=EventEnvironment)
cdef EventEnvironment _probe_time()
cdef int _refuse_again(CoreEvent event) except -1
cdef int _post_by_name(CoreEvent event, bint urgent) except -1
