cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.request cimport Request
from sojourn_resources.resource cimport Leases


cdef class Pool(Leases):
    cdef readonly tuple members
    cdef object _idle

    @cython.final
    @cython.locals(unit=int)
    cdef int _match(self, Request request) except -2
    @cython.final
    cdef bint _accepts(self, Request request, int unit) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef Request _prepare(self, object filter, object preempt)
    @cython.final
    cdef Request _request(
        self, Request request, object priority, object patience, object unless,
        object keep, object deadline, object weight, object data,
    )
