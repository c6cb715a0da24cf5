cimport cython

from sojourn.kernel.scheduling.calendar cimport flag
from sojourn.kernel.processes.events cimport Waiter
from sojourn_simpy._engine.twins cimport hooks, members, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment, check_environment
from sojourn_simpy._engine.twins.hooks cimport Hook

cdef Hook _TRIGGER_PUT, _TRIGGER_GET, _CANCEL


cdef class CoreClaim


cdef class ClaimWatcher:
    cdef int add_claim(self, CoreClaim claim) except -1
    cdef int touch(self) except -1


cdef class CoreBaseResource:
    cdef dict __dict__
    cdef object __weakref__
    cdef public EventEnvironment _env
    cdef public object _capacity
    cdef public object put_queue
    cdef public object get_queue
    cdef ClaimWatcher _claim_watcher

    cdef inline EventEnvironment _get_env(self)
    cdef inline int _call_trigger(self, bint puts, object cause) except -1
    cdef object _call_do(self, bint puts, object claim)
    @cython.final
    @cython.locals(index=Py_ssize_t)
    cdef int _serve_queue(self, bint puts) except -1


cdef class CoreClaim(CoreEvent):
    cdef public CoreBaseResource resource
    cdef public object proc
    cdef flag _puts, _has_left, _was_evicted
    cdef double _asked

    @cython.final
    cdef int _submit(self, CoreBaseResource resource, bint puts) except -1
    @cython.final
    cdef int _stamp(self, double time) except -1
    cdef inline CoreBaseResource _get_resource(self)
    @cython.final
    cdef int _withdraw(self) except -1
    @cython.final
    cdef int _call_cancel(self) except -1
    cdef int _note_abandoned(self) except -1


cpdef set_is_put(CoreClaim claim, bint puts)
cpdef bint is_abandoned(CoreEvent event) except -1
cdef bint _is_triggered(object claim) except -1
cdef int _refuse_queue(bint puts) except -1
