cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.ops.alarms cimport Alarm
from sojourn_flows.ops.claims cimport RequestOp
from sojourn_flows.ops.control cimport Timed
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, EntityGroup, Op, new_entity
from sojourn_flows.engine.leaving cimport discard_entity, end_entity, unload_batch
from sojourn_flows.engine.values cimport Value
from sojourn_resources.progress cimport WorkProgress, progress_if_any
from sojourn_resources.queueing cimport policies


cdef class Fork(EntityGroup):
    cdef EntityGroup outer
    cdef Py_ssize_t running
    cdef Entity waiting
    cdef Op then
    cdef Entity through
    cdef bint passed
    cdef bint parallel
    cdef bint wait
    cdef bint succeeded
    cdef list alarms
    cdef dict members

    cdef bint lose(self, Entity member, str outcome) except -1
    @cython.locals(found=list, member=Entity)
    cpdef list entities(self)
    @cython.locals(outer=Fork)
    cdef int remove(self, Entity member, Entity heir) except -1
    @cython.locals(alarm=Alarm)
    cdef int merge(self, Entity member, Entity heir) except -1
    cdef int let_through(self) except -1


cdef class Clone(Op):
    cdef Value count
    cdef list paths

    @cython.locals(count=Py_ssize_t, number=Py_ssize_t, fork=Fork, clone=Entity)
    cdef Op run(self, Entity entity)


cdef class Synchronize(Op):
    cdef bint wait

    @cython.locals(fork=Fork)
    cdef Op run(self, Entity entity)


cdef class Parallel(Op):
    cdef list paths
    cdef bint wait

    @cython.locals(fork=Fork, number=Py_ssize_t)
    cdef Op run(self, Entity entity)
    @cython.locals(fork=Fork)
    cdef int cancel(self, Entity entity) except -1


cdef class Join(Op):
    @cython.locals(fork=Fork, inner=Fork, state=EntityState, heir=Entity)
    cdef Op run(self, Entity entity)


cdef class Batch


cdef class BatchGroup(EntityGroup):
    cdef list carriers
    cdef list members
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
    cdef Value size
    cdef Value rule
    cdef dict forming
    cdef object key
    cdef bint permanent

    @cython.locals(load=BatchGroup)
    cdef Op run(self, Entity entity)
    @cython.locals(load=BatchGroup)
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
cdef BatchGroup _load_of(Entity carrier)
@cython.locals(member=Entity)
cdef int _split(Entity carrier, Op op) except -1
cdef str _others(Fork fork, str kind, str verb)
cdef int _recall(Fork fork, Entity entity) except -1
cdef Entity _copy(Entity entity, Fork fork, Py_ssize_t number)
