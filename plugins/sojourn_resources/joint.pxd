cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.environment cimport checked_duration
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport AbstractResource, Request
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.line cimport Coordinator, Line
from sojourn_resources.service.base cimport Service
from sojourn_resources.base cimport BaseResource
from sojourn_resources.units.lending cimport Borrower


cdef class JointRequest(Event):
    cdef Coordinator coordinator
    cdef readonly list parts
    cdef set _undelivered
    cdef object _preempt
    cdef readonly bint strict
    cdef bint _every, _closed, _started, _keep
    cdef Call _retry

    @cython.locals(busy=bint, part=Request)
    cpdef object release(self)
    @cython.locals(part=Request)
    cdef bint _was_passed_over(self) except -1
    @cython.locals(first=BaseResource, resource=BaseResource, part=Request)
    cdef int _open(self, list wishes, bint every, object preempt, bint strict) except -1
    @cython.locals(first=AbstractResource, part=Request)
    cpdef object set_terms(
        self, object priority, object patience, object unless, object keep, tuple terms
    )
    @cython.locals(busy=bint, part=Request, resource=BaseResource)
    cpdef object submit(self)
    @cython.locals(waiting=list, part=Request)
    cdef bint _start_or_preempt(self) except -1
    @cython.locals(part=Request)
    cdef bint _is_live(self) except -1
    @cython.locals(part=Request)
    cdef list _parts_at(self, int stage)
    @cython.locals(waiting=list, other=Request)
    cdef list _needed_with(self, Request part)
    @cython.locals(count=int, part=Request)
    cdef int _count_at(self, AbstractResource resource) except -1
    cdef bint _fits(self, Request part) except -1
    @cython.locals(resource=BaseResource, other=Request, joint=JointRequest, fits=bint, held=bint, passed=list)
    cdef bint _has_turn(self, Request part) except -1
    @cython.locals(part=Request)
    cdef bint _leads_everywhere(self) except -1
    @cython.locals(needed=list, each=Request)
    cdef bint _none_like_can_start(self, Request part) except -1
    cdef int detach(self, Request part) except -1
    @cython.locals(needed=list, each=Request)
    cdef bint _start(self, Request part) except -1
    @cython.locals(part=Request, resource=BaseResource)
    cdef int _seat(self, list needed) except -1
    cdef bint _may_preempt(self, Request part) except -1
    @cython.locals(needed=list, each=Request, resource=BaseResource, plan=dict, told=list, fits=bint)
    cdef bint _preempt_for(self, Request part) except -1
    @cython.locals(part=Request)
    cdef int _recall(self) except -1
    @cython.locals(part=Request, found=dict)
    cdef object current_value(self)
    @cython.locals(failed=Request, others=list, other=Request)
    cdef int handle_event(self, Event event) except -1
    @cython.locals(part=Request)
    cdef int handle_abandoned(self) except -1


cpdef JointRequest joint_of(Request request)
cdef BaseResource _resource_of(Request part)
cdef Line _line_of(Request part)
cdef bint _fit(Request part, int count) except -1
cpdef bint fits_by_amount(Request request) except -1
cpdef bint none_like_fits(Request request, int count) except -1
cpdef object wants(Request request)
cpdef bint is_for_unit(Request request) except -1
cpdef object _wish(Request request)
cpdef bint _may_need_set_up(Request part) except -1
cdef bint _precedes(Request one, Request other) except -1
