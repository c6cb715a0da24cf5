from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.service.base cimport Service

cdef double inf


cdef class CustomService(Service):
    cdef dict _values
    cdef object _own_leave

    cdef int check(self, Request request) except -1
    cpdef object leave(self, Request request)
    cdef int _give_back(self, Request request) except -1
    cdef object _call(self, object method, Request request)
