cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.requests.sharing cimport Job
from sojourn.kernel.scheduling.scheduler cimport scheduler_of
from sojourn_resources.base cimport BaseResource
from sojourn_resources.queueing cimport policies
from sojourn_resources.service.base cimport Service

cdef object _MOST


cdef class Resource(BaseResource):
    cpdef object release(self, object request=*)
    @cython.nonecheck(False)
    cdef int take_back(self, Request request) except -1
    @cython.nonecheck(False)
    cdef Request new_lease(self, object amount, object filter, object preempt)
    @cython.final
    @cython.locals(is_int=bint)
    cdef object _units_for(self, object amount)


cpdef Request requeue_at(BaseResource resource, Request lost)
@cython.locals(terms=Terms, job=Job)
cpdef bint backdate(Request request, double age, bint in_service) except -1
@cython.locals(event=Event)
cpdef int deliver_grant(Request request) except -1
