cimport cython

from sojourn.kernel cimport bands, stages
from sojourn.kernel.calls cimport Call
from sojourn.kernel.environment cimport checked_duration
from sojourn.kernel.events cimport Event
from sojourn.kernel.request cimport AbstractResource, Request
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.line cimport Arbiter, Line
from sojourn_resources.preemption cimport Preemptible


cdef class JointRequest


cdef class Referee(Arbiter):
    cdef bint _busy
    cdef dict _pending
    cdef Preemptible _admitted

    @cython.locals(own=Preemptible, busy=bint)
    cdef int serve(self, AbstractResource resource) except -1
    @cython.locals(busy=bint)
    cdef bint hold(self) except -1
    cdef int note(self, Preemptible resource) except -1
    @cython.locals(resource=Preemptible)
    cdef int resume(self, bint busy) except -1
    @cython.locals(joint=JointRequest)
    cdef int recall(self, Request victim) except -1
    @cython.locals(line=Line, held=bint, fits=bint, request=Request, joint=JointRequest)
    cdef bint _serve_one(self, Preemptible resource) except -1


cdef class JointRequest(Event):
    cdef Referee referee
    cdef list parts
    cdef set _undelivered
    cdef object _preempt
    cdef bint strict, _every, _closed, _started, _keep
    cdef Call _retry

    @cython.locals(busy=bint, part=Request)
    cpdef object release(self)
    @cython.locals(first=Preemptible, resource=Preemptible, part=Request)
    cdef int _open(self, list wishes, bint every, object preempt, bint strict) except -1
    @cython.locals(first=AbstractResource, part=Request)
    cpdef int set_terms(
        self, object priority, object patience, object unless, object keep, tuple terms
    ) except -1
    @cython.locals(busy=bint, part=Request, resource=Preemptible)
    cpdef int submit(self) except -1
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
    @cython.locals(resource=Preemptible, other=Request, joint=JointRequest, fits=bint)
    cdef bint _has_turn(self, Request part) except -1
    cdef bint _try(self, Request part) except -1
    @cython.locals(needed=list, each=Request)
    cdef bint _start(self, Request part) except -1
    @cython.locals(part=Request, resource=Preemptible)
    cdef bint _seat(self, list needed) except -1
    cdef bint _may_preempt(self, Request part) except -1
    @cython.locals(needed=list, each=Request, resource=Preemptible, plan=dict, told=list, fits=bint)
    cdef bint _take_by_force(self, Request part) except -1
    @cython.locals(part=Request, busy=bint)
    cdef int _recall(self) except -1
    cdef int _busy_again(self, bint busy) except -1
    @cython.locals(part=Request, found=dict)
    cdef object _value(self)
    @cython.locals(failed=Request, others=list, other=Request)
    cdef int handle_event(self, Event event) except -1


cpdef JointRequest joint_of(Request request)
cdef Preemptible _resource_of(Request part)
cdef int _let_go(JointRequest joint, Request part) except -1
cdef bint _precedes(Request one, Request other) except -1
@cython.locals(joint=JointRequest)
cpdef JointRequest new_joint(list wishes, bint every, object preempt, bint strict)
