cimport cython

from sojourn_simpy._engine.event cimport CoreEvent, Timeline


cdef class CoreBaseResource:
    cdef public Timeline _env
    cdef public object _capacity
    cdef public object put_queue
    cdef public object get_queue

    @cython.final
    @cython.locals(claim=CoreEvent)
    cdef int _serve(self, bint puts, Py_ssize_t index) except -1


cdef class CoreClaim(CoreEvent):
    cdef public CoreBaseResource resource
    cdef public object proc
    cdef bint _puts

    @cython.final
    cdef int _submit(self, CoreBaseResource resource, bint puts) except -1


cdef int _submit(CoreClaim claim, object resource, bint puts) except -1
