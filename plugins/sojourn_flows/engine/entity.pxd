cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.processes.events cimport Event
from sojourn.support.defaults.keyed cimport draws_for
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.base cimport EntityBase
from sojourn_flows.engine.origin cimport BaseSource
from sojourn_resources.progress cimport resume_work, stop_work
from sojourn_resources.queueing cimport policies

cdef double inf


cdef class Entity


cdef class Op:
    cdef public Op next
    cdef readonly BaseSource origin
    cdef readonly object site
    cdef BaseEnvironment env
    cdef Scheduler scheduler

    cdef Op run(self, Entity entity)
    cdef Op wake(self, Entity entity, Event event)
    cdef int cancel(self, Entity entity) except -1
    cdef int resume(self, Entity entity) except -1
    cpdef str describe_wait(self, Entity entity)
    cdef bint interruptible(self, Entity entity) except -1


cdef class EntityGroup:
    cdef bint lose(self, Entity member, str outcome) except -1
    cpdef bint is_permanent(self) except -1
    cpdef list entities(self)


@cython.final
cdef class Entity(EntityBase):
    cdef readonly long long index
    cdef readonly double arrived
    cdef Op _op
    cdef double _wake_time

    cdef inline int _create(self, Op op, long long index, double arrived) except -1
    cdef Entity _checked(self)
    cdef int _write(self, object key, object value) except -1
    cdef object _child_draws(self)
    cdef inline BaseSource _origin(self)
    cdef inline double _priority(self) noexcept
    cdef inline int _on_preempt(self) noexcept

    cdef int _advance(self, Op op) except -1
    cdef inline int _run(self, Op op) except -1
    cdef inline int _wake_up(self, Event event) except -1
    @cython.locals(op=Op)
    cdef int _resume(self, EntityState state) except -1
    cdef Op _unless_paused(self, Op op)
    cdef int _go_soon(self, Op op) except -1
    cdef inline Op _sleep(self, double duration)
    cdef inline int _end_delay(self) except -1
    cdef inline Op _wait(self, Event event)
    cdef Op _track_wait(self)
    cdef inline int _untrack_wait(self) except -1

    @cython.locals(state=EntityState, op=Op)
    cdef int _regain(self, Request lease) except -1

    @cython.locals(state=EntityState, batch=EntityGroup)
    cdef int _stop(self, bint keep_lost=*) except -1
    @cython.locals(state=EntityState, handler=Op)
    cdef Op _drop_out(self, str outcome, Op path, bint keep)
    cdef inline int _depart(self, str outcome) except -1


@cython.locals(entity=Entity)
cpdef Entity new_entity(Op op, BaseSource origin, long long index, double arrived)
