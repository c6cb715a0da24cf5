cimport cython

from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.base cimport BaseResource
from sojourn_resources.queueing.line cimport Line

cdef double inf


cdef class Stock(BaseResource):
    cdef Line _puts
    cdef Line _gets
    cdef double _room
    cdef Slot _levels, _utilization

    cdef Request new_put(self, object what, object priority)
    cdef Request new_get(self, object amount, object filter, object key)
    @cython.final
    @cython.locals(whole=double)
    cdef int _record_level(self, double level) except -1
