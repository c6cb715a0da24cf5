cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.request cimport Request
from sojourn_resources.servers cimport Servers


cdef class Leases(Servers):
    cpdef object release(self, Request request)
    cdef object _value(self, Request request)
    @cython.final
    cdef int _release(self, Request request) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef Request _new(self, object amount, object preempt)


cdef class Resource(Leases):
    @cython.final
    cdef object _units_for(self, object amount)
    @cython.final
    cdef int _release_part(self, Request request, long long amount) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef Request _request(
        self, object amount, object priority, object preempt, object patience, object unless,
        object keep, object deadline, object weight, object data,
    )
