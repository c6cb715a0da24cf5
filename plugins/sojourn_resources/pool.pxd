cimport cython

from sojourn.kernel.request cimport Request
from sojourn_resources.line cimport Line
from sojourn_resources.resource cimport Leases


@cython.final
cdef class Idle:
    cdef int end
    cdef int[::1] _after, _before

    @cython.locals(following=int)
    cdef int after(self, int unit) except -1
    @cython.locals(last=int)
    cdef int append(self, int unit) except -1
    cdef int remove(self, int unit) except -1
    cdef list units(self)


cdef class Pool(Leases):
    cdef readonly tuple members
    cdef Idle _idle

    @cython.final
    @cython.locals(unit=int)
    cdef int _match(self, Request request) except -2
    @cython.final
    cdef bint _accepts(self, Request request, int unit) except -1
    @cython.locals(request=Request)
    cdef Request new_lease(self, object amount, object filter, object preempt)
