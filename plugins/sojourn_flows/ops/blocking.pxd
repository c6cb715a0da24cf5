cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_flows.ops.claims cimport Seize, Use
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Value
from sojourn_resources.base cimport BaseResource
from sojourn_resources.queueing.tracker cimport Tracker


cdef class Reserve


cdef class SpaceWait(Event):
    cdef Reserve op
    cdef Entity entity
    cdef readonly object amount
    cdef double priority, since
    cdef list alternatives

    cdef int _want(self, Reserve op, Entity entity, object amount) except -1
    @cython.locals(place=SpaceWait)
    cdef int _leave(self) except -1


cdef class BlockedEntities(Activity):
    cdef BaseResource resource
    cdef list blocked
    cdef bint busy

    @cython.locals(index=Py_ssize_t, other=SpaceWait)
    cdef int block(self, SpaceWait place) except -1
    @cython.locals(place=SpaceWait)
    cdef SpaceWait first(self)
    @cython.nonecheck(False)
    cdef int let_in(self) except -1
    @cython.locals(scheduler=Scheduler, previous=Activity, mover=Entity)
    cdef int admit(self, SpaceWait place) except -1


cdef class Reserve(Op):
    cdef BaseResource upstream
    cdef Value amount
    cdef object checked
    cdef Seize seize
    cdef Use use
    cdef BlockedEntities gate
    cdef Slot blocked

    @cython.nonecheck(False)
    @cython.locals(place=SpaceWait)
    cdef Op run(self, Entity entity)
    @cython.nonecheck(False)
    @cython.locals(lease=Request)
    cdef int mark_finished(self, Entity entity) except -1
    @cython.nonecheck(False)
    cdef int enter(self, Entity entity, object amount, double since) except -1


cdef class Enter(Seize):
    pass


cdef class ReserveAny(Op):
    cdef Value machines, amount, last
    cdef object work, id
    cdef dict reserves
    cdef Op task, enter

    @cython.locals(best=Reserve, reserves=list)
    cdef Op run(self, Entity entity)
    @cython.locals(reserve=Reserve)
    cdef Reserve reserve_at(self, object machine, object upstream, object amount)
    @cython.locals(reserve=Reserve, place=SpaceWait, places=list)
    cdef Op block(self, Entity entity, list reserves, object amount)
    @cython.locals(reserve=Reserve)
    cdef int resume(self, Entity entity) except -1


cdef class EnterChosen(Enter):
    cdef object id
    cdef Op after_work, release


@cython.locals(reserve=Reserve, best=Reserve, machine=BaseResource, tracker=Tracker, up=double)
cdef Reserve _best_place(list reserves, object amount)
@cython.locals(lease=Request)
cdef int _stay(Entity entity, BaseResource machine) except -1
