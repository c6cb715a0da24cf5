cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.events cimport Actor, Event
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_flows.ops.control cimport Timed
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Fixed, Value
from sojourn_resources.coordinator cimport JointCoordinator
from sojourn_resources.joint cimport JointRequest, joint_of
from sojourn_resources.progress cimport resume_work, stop_sharing, stop_work
from sojourn_resources.queueing cimport policies


cdef class ReleaseOp(Op):
    cdef Value resource
    cdef Value amount
    cdef object units, fixed
    cdef bint lenient, varies

    cdef Op run(self, Entity entity)
    cdef inline bint takes_all_of(self, Request lease) noexcept
    @cython.final
    cdef object wanted(self, Entity entity)
    @cython.locals(found=Request, lease=Request, place=int)
    cdef inline Request sole_lease(self, Entity entity, object resource)
    @cython.final
    @cython.locals(lease=Request)
    cdef int give_shares(self, Entity entity, object resource) except -1
    @cython.locals(lease=Request, shares=list)
    cdef list shares(self, Entity entity, object resource, object amount)
    @cython.final
    cdef int give(self, Entity entity, Request lease, object units) except -1


cdef class Vacate(ReleaseOp):
    pass


cdef class ReleaseSeveral(Op):
    cdef list releases
    cdef JointCoordinator coordinator

    @cython.locals(release=Op, busy=bint)
    cdef Op run(self, Entity entity)


cdef class EndVisit(Op):
    cdef object key


cdef class EndJointVisit(Op):
    cdef object among
    cdef JointCoordinator coordinator

    @cython.locals(leases=list, lease=Request, busy=bint)
    cdef Op run(self, Entity entity)


cdef class DelayedRelease(ReleaseOp):
    cdef Timed delay

    @cython.locals(lease=Request, time=double)
    cdef Op run(self, Entity entity)


cdef class Cleanup(Actor):
    cdef Entity _entity
    cdef Request _lease
    cdef object _units
    cdef Scheduler _scheduler
    cdef double _due, _left

    cdef int begin(self, double time) except -1
    cdef int _end_at(self, double time) except -1


cpdef object _give_part(Entity entity, Request lease, object units)
