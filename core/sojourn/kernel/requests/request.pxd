cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.requests.base cimport RequestBase, Terms
from sojourn.kernel.environment cimport BaseEnvironment, checked_duration
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.scheduling.observer cimport Observer, observer_for
from sojourn.kernel.scheduling.scheduler cimport scheduler_of

cdef double inf


cdef class Request


cdef class AbstractResource:
    cdef public Observer request_observer
    cdef readonly BaseEnvironment env
    cdef readonly str name
    cdef readonly object stats
    cdef object assigned_in_system
    cdef object __weakref__

    cpdef Request accept(self, Request request)
    cpdef object complete(self, Request request)
    cpdef object refuse(self, Request request, object error)
    cpdef object withdraw(self, Request request)
    cpdef object renege(self, Request request, str reason)
    cpdef object leave(self, Request request)
    cpdef object reprioritize(self, Request request, double priority)
    @cython.final
    cdef int check_own_request(self, Request request) except -1
    cdef int take_back(self, Request request) except -1
    cdef int handle_desertion(self, Request request) except -1
    cdef double speed_of(self, Request lease) except? -1
    cdef Py_ssize_t count_in_system(self) except -1
    cdef bint decides_by_itself(self) except -1
    @cython.final
    cdef int _expect(self, Request request, int stage) except -1


cdef class Request(RequestBase):
    cdef readonly AbstractResource resource
    cdef readonly object amount

    @cython.final
    cdef int bind_request(self, AbstractResource resource, object amount) except -1
    @cython.nonecheck(False)
    cdef inline int open_request(self, AbstractResource resource, object amount) except -1
    @cython.final
    @cython.locals(length=double)
    cdef int set_patience(self, object patience) except -1
    @cython.final
    cdef int set_terms(
        self, object priority, object patience, object unless, object keep,
        object deadline, object weight, object data,
    ) except -1
    cpdef object lookup(self, object name)
    @cython.nonecheck(False)
    cdef inline int end_request(self, int stage) except -1
    @cython.final
    cdef int fail_with(self, int stage, object error) except -1
    @cython.final
    cdef int refuse_with(self, object error) except -1
    @cython.final
    cdef int fail_because(self, int stage, str reason) except -1
    cdef object get_failure(self)


cdef int _grant(AbstractResource resource, Request request, object value, bint hold) except -1
@cython.locals(number=double)
cpdef double checked_priority(object priority) except? -1
