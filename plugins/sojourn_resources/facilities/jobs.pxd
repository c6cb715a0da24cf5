cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.requests.discipline cimport Discipline, Queue
from sojourn.kernel.environment cimport checked_duration
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.requests.sharing cimport Job
from sojourn_resources.base cimport BaseResource
from sojourn_resources.progress cimport WorkProgress, progress_if_any
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.service.base cimport Service

cdef double inf


cdef class FacilityJob(Job):
    pass


cdef class JobService(Service):
    cdef long long _mark, _futile

    cdef Queue make_queue(self, Discipline discipline)
    cdef int check_policy(self, int policy) except -1
    cdef int submit(self, Request request) except -1
    @cython.locals(job=FacilityJob, due=double)
    cdef int launch(self, Request request) except -1
    @cython.final
    cdef int finish(self, FacilityJob job) except -1
    @cython.final
    cdef int leave(self, FacilityJob job) except -1
    cdef int abort(self, FacilityJob job) except -1
    cdef int dequeue(self, Request request) except -1
    cdef bint awaits_capacity(self) except -1
    @cython.final
    cdef double running_since(self, FacilityJob job) except? -1
    cdef double find_remaining(self, FacilityJob job) except? -1
    cdef bint is_running(self, Request job) except -1
    @cython.locals(is_held=bint)
    cdef inline bint only_holds(self, Request request) noexcept
    @cython.final
    cdef int _stop_work(self, FacilityJob job, int policy) except -1
    @cython.locals(running=bint)
    cdef int pause_work(self, FacilityJob job, int policy) except -1
    @cython.final
    cdef int _stand_still(self, FacilityJob job) except -1
    cdef int resume_work(self, FacilityJob job) except -1
    cdef int _retry_schedules(self) except -1


cdef JobService _service_of(FacilityJob job)
cpdef bint is_paused(Request job) except -1
cpdef int tell_owner(Request job) except -1
