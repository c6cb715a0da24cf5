cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.service.base cimport Service
from sojourn_resources.service.holders cimport Holders

cdef double inf


@cython.final
cdef class Preemption:
    cdef QueuedResource _resource
    cdef Service _service
    cdef Line _line
    cdef Holders _holders
    cdef bint _evict, strict, evicts_oldest
    cdef dict _deferred
    cdef Call _retry, _shed

    cdef int attach(self, Service service) except -1
    @cython.nonecheck(False)
    cdef bint try_first(self) except -1
    cdef int try_to_preempt(self, Request request, bint arriving) except -1
    cdef int halt(self, Request holder) except -1
    @cython.locals(size=double, short=double, free=double)
    cdef double _shortfall(self, Request request) except? -1
    @cython.locals(size=double, needed=double)
    cdef list victims_for(self, Request part, int count)
    @cython.locals(victim=Request)
    cdef bint is_any_leaving(self, list victims) except -1
    @cython.locals(victim=Request, told=list)
    cdef list evict_all(self, list victims)
    @cython.locals(victim=Request)
    cdef int tell_all(self, list victims, list told, Request by) except -1
    cdef int _tell(self, Request victim, Request by) except -1
    @cython.locals(request=Request, arriving=bint)
    cpdef object _try_again(self)
    cdef int evict_soon(self) except -1

    @cython.locals(victims=list, victim=Request, needed=double)
    cdef bint _evict_for(self, Request request) except -1
    @cython.nonecheck(False)
    cdef inline bint _preempt_for(self, Request request) except -1
    cdef bint checked(self, object preempt) except -1
    @cython.nonecheck(False)
    cdef inline bint _is_hopeless(self, Request request) except -1
    @cython.locals(
        holders=Holders, victims=list, passed=list, holder=Request,
        freed=double, index=Py_ssize_t,
    )
    cdef list _choose_victims(self, Request request, double needed)
    @cython.locals(in_use=double)
    cdef int displace(self, list victims, Request by) except -1
    @cython.locals(units=double)
    cdef bint _fits_within(self, Request request, double in_use) except -1
