cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport Request
from sojourn_resources.base cimport BaseResource
from sojourn_resources.holders cimport Holders
from sojourn_resources.line cimport Line

cdef double inf


cdef class Servers(BaseResource):
    cdef Line _line
    cdef Holders _holders
    cdef double _units
    cdef double _in_use
    cdef Py_ssize_t _in_service
    cdef Slot _sojourn, _utilization, _busy, _present

    @cython.final
    cdef double load_over_capacity(self) except? -1
    @cython.final
    @cython.locals(line=Line)
    cdef bint has_place_for(self, double amount) except -1
    @cython.final
    cdef int attach_gate(self, Activity gate) except -1
    @cython.locals(busy=double)
    cdef int _record(self) except -1
    @cython.final
    cdef inline double _whole(self, double busy) noexcept
    cdef double _busy_units(self) except -1
    cdef int _seat(self, Request request) except -1
    cdef int _free_unit(self, Request request) except -1
    cdef int _launch(self, Request request) except -1
    @cython.final
    cdef int _unseat(self, Request request) except -1
    @cython.final
    cdef int _complete(self, Request request) except -1


@cython.locals(units=cython.longlong)
cpdef double size(Request request) except -1
