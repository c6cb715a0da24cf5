cimport cython

from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.service.base cimport Service
from sojourn_resources.service.preemption cimport Preemption
from sojourn_resources cimport states
from sojourn_resources.units.fleet cimport Fleet
from sojourn_resources.units.unit cimport TrackedUnit, UnitClock


cdef class WorkFleet(Fleet):
    cdef tuple names
    cdef bint is_shared
    cdef list _given, _shown, _in_state, _own_slots, _unit_slots

    @cython.locals(number=int)
    cdef int set_state(self, TrackedUnit unit, object state) except -1
    cdef object given_state(self, TrackedUnit unit)
    cdef bint can_take(self, TrackedUnit unit) except -1
    cdef bint has_work(self, TrackedUnit unit) except -1
    @cython.locals(old=int, new=int)
    cdef int refresh(self, TrackedUnit unit) except -1
    @cython.locals(slot=Slot)
    cdef int _count(self, TrackedUnit unit, int number, int change) except -1
    @cython.locals(slot=Slot, number=Py_ssize_t)
    cdef int record(self) except -1
    @cython.locals(unit=TrackedUnit)
    cdef int resize(self) except -1
    @cython.locals(unit=TrackedUnit)
    cdef int seat(self, Request request, Py_ssize_t units) except -1
    @cython.locals(unit=TrackedUnit, wear=UnitClock)
    cdef int unseat(self, Request request, Py_ssize_t units, bint done) except -1
