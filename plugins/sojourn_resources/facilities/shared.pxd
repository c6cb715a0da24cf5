cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.requests.discipline cimport Queue
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.requests.sharing cimport Host, Job, Server
from sojourn_resources.base cimport BaseResource
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.facilities.jobs cimport FacilityJob, JobService, is_paused, tell_owner

cdef double inf


cdef class SharedService(JobService):
    cdef BaseResource _facility
    cdef Server server
    cdef Request arriving
    cdef dict sharers
    cdef bint _may_reject

    @cython.nonecheck(False)
    cdef int submit(self, Request request) except -1
    @cython.locals(job=FacilityJob)
    cdef int dequeue(self, Request request) except -1
    @cython.final
    cdef bint _try_to_add(self, Request request) except -1
    @cython.final
    cdef int send_back(self, Job job) except -1
    @cython.nonecheck(False)
    @cython.final
    cdef int unshare(self, Job job) except -1
    @cython.locals(capacity=double, opens_or_closes=bint)
    cdef int units_changed(self) except -1


cdef class FacilityHost(Host):
    cdef SharedService _service
    cdef QueuedResource _resource

    cdef int start(self, Job job, int unit) except -1
    cdef int _expect(self, Job job, int stage, str verb) except -1


@cython.final
cdef class WaitingJobs(Queue):
    cdef dict _requests
