cimport cython

from sojourn_flows.ops.alarms cimport Alarm
from sojourn_flows.ops.batches cimport batch_of, split_batch
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, EntityGroup, Op, new_entity
from sojourn_flows.engine.leaving cimport discard_entity, end_entity
from sojourn_flows.engine.values cimport Value, own_copy


cdef class Fork(EntityGroup):
    cdef Fork outer, outer_parallel
    cdef Py_ssize_t running
    cdef Entity waiting, through
    cdef Op then
    cdef double waited
    cdef bint passed, parallel, wait, succeeded
    cdef list alarms
    cdef dict members

    cdef bint lose(self, Entity member, str outcome) except -1
    @cython.locals(found=list, member=Entity)
    cpdef list entities(self)
    @cython.locals(outer=Fork)
    cdef int remove(self, Entity member, Entity heir) except -1
    @cython.locals(alarm=Alarm)
    cdef int merge(self, Entity member, Entity heir) except -1
    @cython.locals(fork=Fork, owner=Entity, state=EntityState)
    cpdef object pass_on(self, object key, object value, object combine=*, object init=*)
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


cdef str _others(Fork fork, str kind, str verb)
cdef int _recall(Fork fork, Entity entity) except -1
cdef Entity _copy(Entity entity, Fork fork, Py_ssize_t number)
