cimport cython

from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport Request
from sojourn_resources.base cimport BaseResource
from sojourn_resources.line cimport Line

cdef double inf


cdef class Stock(BaseResource):
    cdef Line _puts
    cdef Line _gets
    cdef double _room
    cdef Slot _levels, _utilization

    @cython.final
    cdef int _record(self, double level) except -1
    @cython.final
    @cython.locals(request=Request)
    cdef Request _new(self, object amount)
