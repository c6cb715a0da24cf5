cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn_resources cimport states
from sojourn_resources.progress cimport sets_unit_states
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.service.custom cimport CustomService
from sojourn_resources.facilities.jobs cimport is_paused, tell_owner
from sojourn_resources.units.fleet cimport Fleet
from sojourn_resources.units.unit cimport TrackedUnit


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
    @cython.locals(unit=TrackedUnit)
    cdef int unseat(self, Request request, Py_ssize_t units, bint done) except -1


cdef class WorkService(CustomService):
    cdef WorkFleet fleet
    cdef list _stopped, _watched

    cdef int finish(self, Request request, object value, bint hold) except -1
    cdef int pass_on(self, Request earlier, Request request) except -1
    cdef int vacate(self, Request request, bint done) except -1
    cdef int _drop(self, Request request) except -1
    cdef int set_state(self, Py_ssize_t number, object state) except -1
    @cython.locals(unit=TrackedUnit)
    cdef int activity_of(self, Request request) except -1
    cdef int set_paused(self, Request request, bint paused) except -1
    @cython.locals(unit=TrackedUnit, holder=Request, request=Request, paused=bint, stopped=bint)
    cdef int review(self, int number) except -1
    cdef int _announce(self, Request request, bint stopped) except -1
