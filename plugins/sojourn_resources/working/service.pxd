cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.requests.request cimport Request
from sojourn_resources cimport states
from sojourn_resources.progress cimport sets_unit_states
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.service.custom cimport CustomService
from sojourn_resources.facilities.jobs cimport is_paused, tell_owner
from sojourn_resources.units.unit cimport TrackedUnit
from sojourn_resources.working.fleet cimport WorkFleet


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
