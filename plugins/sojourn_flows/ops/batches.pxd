cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.ops.claims cimport RequestOp
from sojourn_flows.ops.control cimport Timed
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, EntityGroup, Op, new_entity
from sojourn_flows.engine.leaving cimport discard_entity, end_entity, unload_batch
from sojourn_flows.engine.values cimport Value, own_copy
from sojourn_resources.progress cimport WorkProgress, progress_if_any
from sojourn_resources.queueing cimport policies


cdef class Batch


cdef class BatchGroup(EntityGroup):
    cdef list carriers, members
    cdef object timer
    cdef Batch op
    cdef double size

    cdef int close(self) except -1
    @cython.locals(carrier=Entity, progress=WorkProgress)
    cdef bint lose(self, Entity member, str outcome) except -1
    @cython.locals(first=Entity, member=Entity, carrier=Entity, state=EntityState)
    cpdef object depart(self)
    @cython.locals(carrier=Entity)
    cpdef object disband(self)


cdef class Batch(Timed):
    cdef Value size, rule
    cdef dict forming
    cdef object key
    cdef bint permanent

    @cython.locals(batch=BatchGroup)
    cdef Op run(self, Entity entity)
    @cython.locals(batch=BatchGroup)
    cpdef str describe_wait(self, Entity entity)


cdef class Separate(Op):
    cdef bint inherit

    @cython.locals(state=EntityState, member=Entity)
    cdef Op run(self, Entity entity)


cdef class VisitBatch(RequestOp):
    cdef object queue_lot
    cdef Batch batch

    @cython.locals(lot=Request, policy=int)
    cdef Request ask(self, Entity entity)
    @cython.locals(load=BatchGroup, lot=Request, member=Entity, carrier=Entity)
    cpdef object start_load(self, list lots)


@cython.locals(entity=Entity, attributes=dict)
cdef bint _all_have(list entities, object key, object value) except -1
@cython.locals(member=Entity)
cpdef BatchGroup batch_of(Entity carrier)
@cython.locals(member=Entity)
cpdef int split_batch(Entity carrier, Op op) except -1
