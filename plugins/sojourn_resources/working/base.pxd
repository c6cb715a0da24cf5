cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.base cimport BaseResource
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.service.base cimport Service
from sojourn_resources.working.service cimport WorkFleet, WorkService
from sojourn_resources.units.unit cimport TrackedUnit


cdef class BaseFacility(BaseResource):
    cdef readonly tuple members
    cdef WorkService _work

    cpdef object set_state(self, Py_ssize_t unit, object state)
    @cython.locals(fleet=WorkFleet, unit=TrackedUnit)
    cpdef list free_units(self)
    @cython.locals(unit=TrackedUnit)
    cpdef bint is_draining(self) except -1
    @cython.final
    cdef int _check_stage(self, Request request, int stage, bint finished) except -1
    @cython.locals(unit=TrackedUnit)
    cpdef bint _awaits_change(self) except -1
