cimport cython

from sojourn.kernel.request cimport Request
from sojourn_resources.line cimport Line
from sojourn_resources.resource cimport Leases


cdef class Pool(Leases):
    cdef readonly tuple members
    cdef object _idle
    cdef bint _barren

    @cython.final
    @cython.locals(unit=int)
    cdef int _match(self, Request request) except -2
    @cython.final
    cdef bint _accepts(self, Request request, int unit) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef Request _prepare(self, object filter, object preempt)
