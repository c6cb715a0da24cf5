cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.requests.request cimport AbstractResource, Request
from sojourn_resources.joint cimport JointRequest, fits_by_amount, is_for_unit, joint_of, none_like_fits
from sojourn_resources.base cimport BaseResource
from sojourn_resources.facility cimport Facility
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.line cimport Coordinator, Line


cdef class JointCoordinator(Coordinator):
    cdef bint _busy
    cdef dict _pending
    cdef BaseResource _admitted

    @cython.locals(own=BaseResource, busy=bint)
    cdef int serve(self, AbstractResource resource) except -1
    @cython.locals(busy=bint)
    cdef bint hold(self) except -1
    @cython.locals(resource=BaseResource)
    cdef int resume(self, bint busy) except -1
    @cython.locals(joint=JointRequest, busy=bint)
    cdef int recall(self, Request victim) except -1
    @cython.locals(
        line=Line, held=bint, fits=bint, passes=bint, hopeless=bint, passed=list, request=Request, joint=JointRequest
    )
    cdef bint _serve_one(self, BaseResource resource) except -1


@cython.final
cdef class LotService:
    cdef BaseResource _resource
    cdef readonly object changeover

    @cython.locals(resource=BaseResource, facility=Facility, lot=Request)
    cpdef Request new_lot(
        self, object skill, object priority=*, object patience=*, object deadline=*,
        object weight=*, object data=*,
    )
    cpdef object submit(self, Request lot)
    cpdef object apply_queue_rules(self, Request lot)
    @cython.locals(resource=BaseResource, lot=Request)
    cpdef object start_beside(self, Request first, list others)
    @cython.locals(lot=Request)
    cpdef object follow_preemption(self, Request first, list others)
    @cython.locals(resource=BaseResource, lot=Request)
    cpdef object end_beside(self, Request first, list others)


@cython.locals(joint=JointRequest)
cpdef JointRequest new_joint(list wishes, bint every, object preempt, bint strict)
