cimport cython

from sojourn.kernel cimport bands, stages
from sojourn.kernel.calendar cimport flag
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Actor, Callbacks, Event, Waiter
from sojourn.kernel.process cimport Process

cdef double inf, nan


cdef class Request


cdef class AbstractResource:
    cdef readonly BaseEnvironment env
    cdef readonly str name
    cdef readonly object stats
    cdef object __weakref__

    cpdef object withdraw(self, Request request)
    cpdef object renege(self, Request request, str reason)
    cpdef object leave(self, Request request)
    cpdef object reprioritize(self, Request request, double priority)


@cython.final
cdef class Terms(Waiter):
    cdef Request request
    cdef double patience
    cdef Event unless
    cdef bint keep
    cdef double deadline
    cdef double weight
    cdef object data
    cdef double attained
    cdef object detail

    cdef int clear(self) except -1
    cdef int arm(self, Request request) except -1
    cdef int disarm(self) except -1


cdef class Request(Event):
    cdef readonly AbstractResource resource
    cdef readonly object amount
    cdef readonly double arrived
    cdef readonly long long serial
    cdef double _priority
    cdef double _started
    cdef Actor _owner
    cdef Terms _terms
    cdef int _slot
    cdef int _unit
    cdef unsigned char _stage, _line, _policy
    cdef flag _preempt, _served, _exempt, _balks

    @cython.final
    @cython.locals(env=BaseEnvironment)
    cdef int _open(self, AbstractResource resource, object amount) except -1
    @cython.final
    @cython.locals(terms=Terms, env=BaseEnvironment)
    cdef int _agree(
        self, object priority, object patience, object unless, object keep,
        object deadline, object weight, object data,
    ) except -1
    @cython.final
    cdef Terms _get_terms(self)
    @cython.final
    cdef int _grant(self, object value) except -1
    @cython.final
    cdef str _who(self)
    cdef double _attained(self) except? -1


cdef Actor _task_of(Process process)
@cython.locals(number=double)
cpdef double checked_priority(object priority) except? -1
